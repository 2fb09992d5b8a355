package dev.countersign.decision.internal.route;

import dev.countersign.decision.internal.pipeline.Pipeline;
import dev.countersign.decision.internal.pipeline.Removals;
import dev.countersign.decision.internal.request.Request;
import dev.countersign.tokens.Json;
import dev.countersign.tokens.problem.Code;
import dev.countersign.tokens.problem.Refusal;
import dev.countersign.tokens.verify.Checklist;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpMethod;
import org.springframework.http.server.PathContainer;
import org.springframework.web.util.pattern.PathPattern;

/** The routes, the most specific first. */
public final class RouteTable {
    private final PrefixTree<Entry> tree = new PrefixTree<>();

    private record Entry(
            PathPattern pattern, String rank, RouteSettings route, Pipeline pipeline, Predicate<Candidate> predicate) {
        boolean takes(HttpMethod method) {
            return route.criteria().methods().isEmpty()
                    || route.criteria().methods().contains(method);
        }
    }

    private record Found(Entry entry, Map<String, String> variables) {
        RouteSettings route() {
            return entry.route();
        }

        /** The variables that the route's rule compares with claims. */
        Map<String, String> required() {
            Map<String, String> required = new HashMap<>(variables);
            required.keySet().retainAll(entry.pipeline().variables());
            return required;
        }
    }

    public RouteTable(List<RouteBuilder> routes, Removals removals) {
        Predicates predicates = new Predicates();
        List<Entry> entries = new ArrayList<>();
        for (RouteBuilder built : routes) {
            RouteSettings route = built.settings;
            Pipeline pipeline = built.build(removals);
            Predicate<Candidate> predicate = predicates.allOf(route);
            route.criteria()
                    .paths()
                    .forEach(pattern ->
                            entries.add(new Entry(pattern, Specificity.rank(pattern), route, pipeline, predicate)));
        }
        entries.sort(Comparator.<Entry>comparingInt(
                        entry -> entry.route().criteria().order())
                .thenComparing(Entry::rank)
                .thenComparing(entry -> -entry.route().criteria().predicates().size())
                .thenComparing(entry -> !Specificity.namesAPort(entry.route()))
                .thenComparing(entry -> entry.route().criteria().methods().isEmpty())
                .thenComparing(entry -> entry.route().criteria().methods().size())
                .thenComparing(Entry::pattern, PathPattern.SPECIFICITY_COMPARATOR));
        Overlaps overlaps = new Overlaps();
        for (Entry entry : entries) {
            overlaps.check(entry.pattern(), entry.route());
            tree.add(entry.pattern(), entry);
        }
    }

    /** The route of a request; else its refusal is thrown. */
    public RouteMatch match(Request request, Checklist checks) {
        PathReadings readings = PathReadings.of(request.path());
        PathContainer path = readings.usual();
        double lot = ThreadLocalRandom.current().nextDouble();
        Found found = find(request, path, lot);
        readings.demandOnly(found == null ? Set.of() : found.route().criteria().allowedInPath());
        if (found == null) {
            throw checks.refuse("route", "a route for the request", "none", Code.NOT_FOUND, whyNone(request, path));
        }
        checks.note(
                "route",
                true,
                () -> "a route for the request",
                () -> found.route().name() + " (" + found.entry().pattern() + ")");
        if (readings.all().size() > 1) {
            for (String reading : readings.all()) {
                checkAgreement(found, reading, find(request, PathReadings.parsed(reading), lot), checks);
            }
        }
        return new RouteMatch(found.route(), found.entry().pipeline(), found.variables());
    }

    private @Nullable Found find(Request request, PathContainer path, double lot) {
        for (Entry entry : tree.candidatesFor(path)) {
            if (!entry.takes(request.method()) || !entry.pattern().matches(path)) {
                continue;
            }
            Candidate candidate = new Candidate(request, path, lot, new HashMap<>());
            if (entry.predicate().test(candidate)) {
                if (entry.pattern().getPatternString().indexOf('{') >= 0) {
                    candidate.matches(entry.pattern());
                }
                return new Found(entry, candidate.variables());
            }
        }
        return null;
    }

    /**
     * A reading that meets no route may be a part of the service that is not published. One with a semicolon in a name is
     * let pass: {@code /shelf;sort=title}, taken for one word, is nothing that a service has.
     * A path variable that {@code require}, {@code allow} or a policy engine uses must be the same in every reading.
     */
    private static void checkAgreement(Found usual, String reading, @Nullable Found other, Checklist checks) {
        boolean agrees = other == null
                ? reading.indexOf(';') >= 0
                : other.route().name().equals(usual.route().name())
                        && other.required().equals(usual.required());
        if (!agrees) {
            checks.note(
                    "path",
                    false,
                    () -> "the same route and required variables, however the path is read",
                    () -> Json.quote(reading) + " meets "
                            + (other == null ? "no route" : other.route().name() + " " + Json.quote(other.required())));
            throw Refusal.invalid("path", "can be read as another path, to which another rule applies");
        }
    }

    private String whyNone(Request request, PathContainer path) {
        Set<String> methods = new TreeSet<>();
        at(path).filter(entry -> !entry.takes(request.method()))
                .forEach(entry -> entry.route().criteria().methods().forEach(method -> methods.add(method.name())));
        return methods.isEmpty()
                ? "No route matches this request."
                : "No route takes this method here. This path takes " + String.join(", ", methods) + ".";
    }

    /** Whether a route could take this path and method. A preflight lacks the headers that predicates look at. */
    boolean mayTake(Request preflight, HttpMethod method) {
        PathReadings readings = PathReadings.of(preflight.path());
        List<Entry> takers =
                at(readings.usual()).filter(entry -> entry.takes(method)).toList();
        readings.demandOnly(takers.stream()
                .flatMap(entry -> entry.route().criteria().allowedInPath().stream())
                .collect(Collectors.toSet()));
        return !takers.isEmpty();
    }

    /** The routes that take the request's path, whatever their methods and predicates. */
    public List<RouteSettings> at(Request request) {
        return at(PathReadings.parsed(request.path())).map(Entry::route).toList();
    }

    /** The same, for every way in which a service may read the path. */
    Stream<RouteSettings> atAnyReading(Request request) {
        return PathReadings.of(request.path()).all().stream()
                .flatMap(reading -> at(PathReadings.parsed(reading)))
                .map(Entry::route);
    }

    private Stream<Entry> at(PathContainer path) {
        return tree.candidatesFor(path).stream().filter(entry -> entry.pattern().matches(path));
    }
}
