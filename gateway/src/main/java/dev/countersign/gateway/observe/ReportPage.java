package dev.countersign.gateway.observe;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.countersign.decision.Snapshots;
import dev.countersign.decision.internal.route.ReportOnly;
import dev.countersign.gateway.pages.Page;
import dev.countersign.gateway.report.Report;
import dev.countersign.tokens.Json;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.http.HttpHeaders;
import org.springframework.http.HttpMethod;
import org.springframework.http.MediaType;
import org.springframework.http.server.reactive.ServerHttpRequest;
import org.springframework.web.server.MethodNotAllowedException;
import org.springframework.web.server.ServerWebExchange;
import org.springframework.web.server.WebFilter;
import org.springframework.web.server.WebFilterChain;
import org.springframework.web.util.HtmlUtils;
import reactor.core.publisher.Mono;

/** {@code /report} on the management port: who would be refused, as a page or as JSON. */
final class ReportPage implements WebFilter {
    private static final String CONTENT = "{{content}}";

    private final String frame =
            UTF_8.decode(Page.of("pages/report.html").content()).toString();
    private final Report report;
    private final Snapshots snapshots;

    private record Body(List<Report.Row> rows, Set<String> notEnforced, Instant since) {}

    ReportPage(Report report, Snapshots snapshots) {
        this.report = report;
        this.snapshots = snapshots;
    }

    @Override
    public Mono<Void> filter(ServerWebExchange exchange, WebFilterChain chain) {
        ServerHttpRequest request = exchange.getRequest();
        if (!request.getPath().pathWithinApplication().value().equals("/report")) {
            return chain.filter(exchange);
        }
        List<HttpMethod> methods = List.of(HttpMethod.GET, HttpMethod.HEAD);
        if (!methods.contains(request.getMethod())) {
            return Mono.error(new MethodNotAllowedException(request.getMethod(), methods));
        }
        ReportOnly reportOnly = snapshots.current().policy().reportOnly();
        Body body = new Body(report.rows(), reportOnly.routes(), report.since());
        exchange.getResponse().getHeaders().setCacheControl("no-store");
        exchange.getResponse().getHeaders().setVary(List.of(HttpHeaders.ACCEPT));
        Page page = request.getHeaders().getAccept().stream().anyMatch(MediaType.APPLICATION_JSON::equalsTypeAndSubtype)
                ? Page.json(Json.write(body))
                : new Page(
                        new MediaType(MediaType.TEXT_HTML, UTF_8),
                        ByteBuffer.wrap(
                                frame.replace(CONTENT, html(body, reportOnly)).getBytes(UTF_8)));
        return page.writeTo(exchange.getResponse());
    }

    private static String html(Body body, ReportOnly reportOnly) {
        String state = reportOnly.isOn()
                ? element("p", "state open", reportOnly.warning())
                : element("p", "state enforced", "Every route is enforced.");
        long total = body.rows().stream().mapToLong(Report.Row::count).sum();
        String summary = String.format(
                Locale.ROOT,
                "This gateway has let %,d request(s) pass that it would refuse, since it started at %s.",
                total,
                time(body.since()));
        return state + element("p", "", summary) + (total == 0 ? "" : table(body.rows()));
    }

    private static String table(List<Report.Row> rows) {
        StringBuilder html = new StringBuilder("<table><thead><tr>");
        for (String title : List.of("Route", "Code", "Issuer", "Client", "Count", "Last seen", "Example path")) {
            html.append(element("th", title.equals("Count") ? "count" : "", title));
        }
        html.append("</tr></thead><tbody>");
        for (Report.Row row : rows) {
            html.append("<tr>")
                    .append(element("td", "", requireNonNullElse(row.route(), "(no route)")))
                    .append(element("td", "code", row.code()))
                    .append(claimed(row.issuer(), row.verified()))
                    .append(claimed(row.clientId(), row.verified()))
                    .append(element("td", "count", String.format(Locale.ROOT, "%,d", row.count())))
                    .append(element("td", "time", time(row.lastSeen())))
                    .append(element("td", "path", row.path()))
                    .append("</tr>\n");
        }
        return html.append("</tbody></table>").toString();
    }

    private static String claimed(@Nullable String text, boolean verified) {
        if (text == null) {
            return element("td", "none", "none");
        }
        return "<td>" + element("bdi", "", text) + (verified ? "" : " <small>unverified</small>") + "</td>";
    }

    private static String time(Instant time) {
        return time.toString().replace("T", " ").replace("Z", " UTC");
    }

    private static String element(String name, String classes, String text) {
        return "<%s class=\"%s\">%s</%1$s>".formatted(name, classes, HtmlUtils.htmlEscape(text, "UTF-8"));
    }
}
