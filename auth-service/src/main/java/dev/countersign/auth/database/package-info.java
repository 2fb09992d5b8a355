/**
 * Access to PostgreSQL. A statement or transaction that has begun runs to its end and returns its connection, whether
 * or not anybody still waits for it. The lock order is at the top of the first migration.
 */
@NullMarked
package dev.countersign.auth.database;

import org.jspecify.annotations.NullMarked;
