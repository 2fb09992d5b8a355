package dev.countersign.benchmarks;

/**
 * One stretch of load on one program.
 *
 * @param sent tokens taken from the file, answered or not
 * @param rate answers a second
 * @param p50 milliseconds, as is p99
 * @param cpu the program's processor time for an answer, in microseconds
 * @param resident the program's memory at the end, in megabytes
 */
record Round(long sent, long answers, double rate, double p50, double p99, double cpu, double resident) {}
