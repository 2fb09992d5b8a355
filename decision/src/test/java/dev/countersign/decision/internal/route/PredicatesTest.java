package dev.countersign.decision.internal.route;

import static org.assertj.core.api.Assertions.assertThat;

import dev.countersign.decision.harness.TestDecider;
import dev.countersign.decision.harness.TestRequest;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Each of Spring Cloud Gateway's predicates, with a request that it takes and one that it does not. */
class PredicatesTest {
    private static final String TABLE = """
            After=2020-01-01T00:00:00Z                          |                                      | never
            Before=2999-01-01T00:00:00Z                         |                                      | never
            Between=2020-01-01T00:00:00Z, 2999-01-01T00:00:00Z  |                                      | never
            After=2999-01-01T00:00:00Z                          | never                                |
            Before=2020-01-01T00:00:00Z                         | never                                |
            Between=2020-01-01T00:00:00Z, 2021-01-01T00:00:00Z  | never                                |
            Cookie=beta, y.s                                    | Cookie: a=1; beta=yes                | Cookie: beta=yes2
            Header=X-Version, 2                                 | X-Version: 1, 2                      | X-Version: 22
            Header=X-Version                                    | X-Version: 1                         | X-Other: 1
            Query=debug                                         | ?a=1&debug                           | ?a=debug
            Query=colour, dark .*                               | ?colour&col%6Fur=dark+red            | ?colour=red
            Host=*.shop.example                                 | Host: A.Shop.example.:8080           | Host: shop.example
            Host=shop.example:8443                              | Host: shop.example:8443              | Host: shop.example
            Method=PUT, GET                                     |                                      | never
            Method=PUT                                          | never                                |
            Path=/*/a, /*/b                                     | /b/                                  | /c
            RemoteAddr=10.0.0.0/8, 192.0.2.1                    | X-Forwarded-For: 192.0.2.1           | X-Forwarded-For: 10.0.0.1, 192.0.2.2
            RemoteAddr=2001:db8::1                              | X-Forwarded-For: 2001:db8::1         | X-Forwarded-For: 2001:db8::2
            XForwardedRemoteAddr=10.0.0.0/8                     | X-Forwarded-For: 10.0.0.1            | X-Forwarded-For: 2001:db8::2
            CloudFoundryRouteService                            | X-CF-Forwarded-Url: a & X-CF-Proxy-Signature: b & X-CF-Proxy-Metadata: c | X-CF-Forwarded-Url: a
            Weight=some, 1                                      |                                      | never
            Weight=some, 0                                      | never                                |
            """;
    private static final List<String[]> ROWS =
            TABLE.lines().map(line -> line.split(" *\\| *", -1)).toList();

    @AutoClose
    static final TestDecider decider =
            new TestDecider("countersign:\n  secrets: ${secret}\n  trusted-proxies: 127.0.0.1\n  routes:\n"
                    + IntStream.range(0, ROWS.size())
                            .mapToObj(i ->
                                    "    r%d: {path: /%1$d/**, uri: '${service}', access: public, predicates: ['%s']}\n"
                                            .formatted(i, ROWS.get(i)[0]))
                            .collect(Collectors.joining()));

    static IntStream rows() {
        return IntStream.range(0, ROWS.size());
    }

    @ParameterizedTest
    @MethodSource("rows")
    void takesOneRequestAndNotTheOther(int index) {
        String[] row = ROWS.get(index);
        for (int column : List.of(1, 2)) {
            String cell = row[column];
            if (!cell.equals("never")) {
                TestRequest request = cell.contains(": ")
                        ? decider.get("/" + index).headers(cell.split(" & ", -1))
                        : decider.get("/" + index + cell);
                assertThat(request.send().status())
                        .as("%s with %s", row[0], cell)
                        .isEqualTo(column == 1 ? 200 : 404);
            }
        }
    }
}
