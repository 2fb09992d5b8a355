package dev.countersign.stack;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The instructions that make one target of the project's Dockerfile, those of the stages it builds on included. */
record Dockerfile(List<String> instructions) {
    static Dockerfile target(String name) {
        String text = Shell.read(Project.file("Dockerfile")).replace("\\\n", " ");
        for (String stage : text.split("(?m)^(?=FROM )", -1)) {
            String[] from = stage.lines().findFirst().orElse("").split(" ", -1);
            if (from[0].equals("FROM") && from[3].equals(name)) {
                boolean buildsOnAnImage = from[1].contains(":");
                List<String> instructions = new ArrayList<>(
                        buildsOnAnImage ? List.of() : target(from[1]).instructions());
                instructions.addAll(stage.lines().toList());
                return new Dockerfile(instructions);
            }
        }
        throw new AssertionError("The Dockerfile has no target " + name);
    }

    String last(String keyword) {
        return arguments(keyword).reduce("", (earlier, later) -> later);
    }

    /** ENTRYPOINT and then CMD. */
    List<String> command() {
        return Stream.of("ENTRYPOINT", "CMD")
                .flatMap(keyword -> Stream.of(Api.JSON.readValue(last(keyword), String[].class)))
                .toList();
    }

    /** Its COPY instructions as shell commands, taking what the build stage would make from this build. */
    List<String> copies() {
        return arguments("COPY")
                .map(copy -> copy.replaceAll("--\\S+ ", "").replace("/source/", ""))
                .map(copy -> "cp " + copy.replaceAll("(\\S+) ", "\"\\$PROJECT/$1\" "))
                .toList();
    }

    Stream<String> arguments(String keyword) {
        return instructions.stream()
                .filter(line -> line.startsWith(keyword + " "))
                .map(line -> line.substring(keyword.length() + 1));
    }
}
