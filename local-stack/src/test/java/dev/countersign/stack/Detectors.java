package dev.countersign.stack;

import dev.countersign.testing.Detector;
import dev.countersign.testing.DetectorAgent;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A {@link Detector} in each program of a stack. */
final class Detectors {
    private final Map<Instance, Detector> installed = new HashMap<>();

    void installIn(Instance instance) {
        Detector detector = new Detector(instance.log());
        installed.put(instance, detector);
        instance.jvmOptions().addAll(detector.jvmOptions());
    }

    /** Returns when all of them that run have carried it out. */
    void order(String order, List<Instance> instances) {
        instances.parallelStream()
                .filter(Child::isRunning)
                .forEach(instance -> installed.get(instance).order(order));
    }

    /** What they have reported since the last call, in earlier lives too. */
    List<String> newFindings(List<Instance> instances) {
        order(DetectorAgent.REPORT, instances);
        return instances.stream()
                .flatMap(instance ->
                        installed.get(instance).newFindings().stream().map(finding -> instance.name() + ": " + finding))
                .toList();
    }
}
