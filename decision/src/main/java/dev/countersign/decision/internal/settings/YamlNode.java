package dev.countersign.decision.internal.settings;

import dev.countersign.tokens.Json;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.util.StringUtils;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.composer.Composer;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.NodeTuple;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;
import org.yaml.snakeyaml.nodes.Tag;
import org.yaml.snakeyaml.parser.ParserImpl;
import org.yaml.snakeyaml.reader.StreamReader;
import org.yaml.snakeyaml.resolver.Resolver;

/**
 * A part of a YAML file that is not Spring's configuration. Values stay as they were typed, so {@code 007} and {@code no} are
 * text. Each fault is an {@link IllegalArgumentException} that names its line.
 *
 * @param name what messages call this part
 * @param firstLine the line of the file at which the parsed text began
 */
public record YamlNode(String name, Node node, int firstLine) {
    private static final Resolver TYPES = new Resolver();
    private static final int MAX_DEPTH = 20;

    /** Null if the text has nothing but comments. */
    public static @Nullable YamlNode parse(String name, String text, int firstLine) {
        return parse(name, text, firstLine, new LoaderOptions());
    }

    /** For a whole file of any length, in which parts may be shared through anchors and {@code <<}. */
    public static @Nullable YamlNode parseFile(String text) {
        LoaderOptions options = new LoaderOptions();
        options.setCodePointLimit(Integer.MAX_VALUE);
        options.setMaxAliasesForCollections(Integer.MAX_VALUE);
        options.setMergeOnCompose(true);
        return parse("the file", text, 1, options);
    }

    private static @Nullable YamlNode parse(String name, String text, int firstLine, LoaderOptions options) {
        try {
            Node node = new Composer(new ParserImpl(new StreamReader(text), options), TYPES, options).getSingleNode();
            return node == null || node.getTag().equals(Tag.NULL) ? null : new YamlNode(name, node, firstLine);
        } catch (MarkedYAMLException broken) {
            // Its own message would quote the lines around the fault.
            throw wrongAt(
                    firstLine + broken.getProblemMark().getLine(), "this is not valid YAML: " + broken.getProblem());
        } catch (YAMLException broken) {
            throw wrongAt(firstLine, "the text from here on is not valid YAML: " + broken.getMessage());
        }
    }

    public int line() {
        return firstLine + node.getStartMark().getLine();
    }

    public IllegalArgumentException wrong(String problem) {
        return wrongAt(line(), name + " " + problem);
    }

    /** A long word is left out, since it may be a secret that was pasted into the wrong place. */
    private static IllegalArgumentException wrongAt(int line, String problem) {
        return new IllegalArgumentException("line " + line + ": " + problem.replaceAll("[\\w.+/=-]{40,}", "..."));
    }

    public String text() {
        if (!(node instanceof ScalarNode scalar)) {
            throw wrong("takes a plain value, not a list or further fields");
        }
        if (scalar.getValue().isBlank() || node.getTag().equals(Tag.NULL)) {
            throw wrong("is empty; give it a value, or remove it");
        }
        return scalar.getValue().strip();
    }

    /** A list; in place of one, a single value, or several with commas between them. */
    public List<String> texts() {
        return node instanceof ScalarNode
                ? List.of(StringUtils.tokenizeToStringArray(text(), ","))
                : items("an entry of " + name).stream().map(YamlNode::text).toList();
    }

    public boolean hasFields() {
        return node instanceof MappingNode;
    }

    /** Without quotes, what JSON would take for a number, a boolean or null is one. All else is text. */
    public @Nullable Object asJson() {
        return asJson(0);
    }

    private @Nullable Object asJson(int depth) {
        if (depth > MAX_DEPTH) {
            throw wrong("is nested too deeply, or contains itself");
        }
        if (node instanceof ScalarNode scalar) {
            String text = scalar.getValue();
            if (node.getTag().equals(Tag.STR) || node.getTag().equals(Tag.NULL)) {
                return node.getTag().equals(Tag.STR) ? text : null;
            }
            if (text.matches("(?i)true|false")) {
                return Boolean.valueOf(text);
            }
            return text.matches("-?(0|[1-9]\\d*)(\\.\\d+)?") ? new BigDecimal(text) : text;
        }
        if (!hasFields()) {
            return items(name).stream().map(item -> item.asJson(depth + 1)).toList();
        }
        Map<String, @Nullable Object> object = new LinkedHashMap<>();
        fields().forEach((field, value) -> object.put(field, value.asJson(depth + 1)));
        return object;
    }

    public List<YamlNode> items(String itemName) {
        if (!(node instanceof SequenceNode list)) {
            throw wrong("must be a list, in which each entry starts with a dash and a space");
        }
        return list.getValue().stream()
                .map(item -> new YamlNode(itemName, item, firstLine))
                .toList();
    }

    /** Refuses any field but the required and the optional ones. */
    public Map<String, YamlNode> fields(List<String> required, List<String> optional) {
        Map<String, YamlNode> fields = fields();
        fields.forEach((field, value) -> {
            if (!required.contains(field) && !optional.contains(field)) {
                throw wrongAt(
                        value.line(),
                        "there is no field " + Json.quote(field) + "; known here: " + String.join(", ", required)
                                + (optional.isEmpty() ? "" : ", " + String.join(", ", optional)));
            }
        });
        for (String field : required) {
            if (!fields.containsKey(field)) {
                throw wrong("has no " + field + "; add it");
            }
        }
        return fields;
    }

    public Map<String, YamlNode> fields() {
        if (!(node instanceof MappingNode map)) {
            throw wrong("must have fields, each written as name: value");
        }
        Map<String, YamlNode> fields = new LinkedHashMap<>();
        for (NodeTuple field : map.getValue()) {
            YamlNode key = new YamlNode("a field's name", field.getKeyNode(), firstLine);
            if (fields.put(key.text(), new YamlNode(key.text(), field.getValueNode(), firstLine)) != null) {
                throw wrongAt(key.line(), Json.quote(key.text()) + " is there twice; remove one of the two");
            }
        }
        return fields;
    }
}
