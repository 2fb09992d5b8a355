package dev.countersign.decision.internal.route;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.springframework.http.server.PathContainer;
import org.springframework.web.util.pattern.PathPattern;

/** Narrows patterns down by their leading literal segments, so that a request is not tried on every route. */
final class PrefixTree<T> {
    private static final Pattern LITERAL = Pattern.compile("[^{}*?]+");

    /** Those under this prefix or a shorter one. */
    private final List<T> values;

    private final Map<String, PrefixTree<T>> children = new HashMap<>();

    PrefixTree() {
        this(List.of());
    }

    private PrefixTree(List<T> inherited) {
        values = new ArrayList<>(inherited);
    }

    void add(PathPattern pattern, T value) {
        PrefixTree<T> node = this;
        for (String segment : pattern.getPatternString().replaceFirst("^/", "").split("/", -1)) {
            if (!LITERAL.matcher(segment).matches()) {
                break;
            }
            List<T> inherited = node.values;
            node = node.children.computeIfAbsent(segment, first -> new PrefixTree<>(inherited));
        }
        node.addToAll(value);
    }

    private void addToAll(T value) {
        values.add(value);
        children.values().forEach(child -> child.addToAll(value));
    }

    /** All whose patterns may match the path, in the order in which they were added. */
    List<T> candidatesFor(PathContainer path) {
        PrefixTree<T> node = this;
        for (PathContainer.Element element : path.elements()) {
            if (element instanceof PathContainer.PathSegment segment) {
                PrefixTree<T> child = node.children.get(segment.valueToMatch());
                if (child == null) {
                    break;
                }
                node = child;
            }
        }
        return node.values;
    }
}
