package dev.countersign.gateway;

import static dev.countersign.testing.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.countersign.testing.CondaForge;
import dev.countersign.testing.Scratch;
import dev.countersign.testing.Wire;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPairGenerator;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.UUID;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.pem.PemSslStoreBundle;
import org.springframework.boot.ssl.pem.PemSslStoreDetails;
import org.yaml.snakeyaml.Yaml;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/**
 * A real kube-apiserver and its etcd, on loopback. It has no controllers and no nodes, so it admits and stores objects but runs
 * nothing. Neither program sends telemetry or looks for updates.
 */
final class ApiServer implements AutoCloseable {
    private final String url = "https://127.0.0.1:" + Wire.freePort();
    private final String administratorToken = UUID.randomUUID().toString();
    private final Path folder = Scratch.file("tokens.csv", administratorToken + ",admin,admin,system:masters")
            .getParent();
    private final List<Process> processes = new ArrayList<>();
    private HttpClient client;

    /** This is apart from the constructor, so that {@link #close} ends the programs even if one of them fails to start. */
    void start() throws IOException, GeneralSecurityException {
        String etcd = "http://127.0.0.1:" + Wire.freePort();
        String peer = "http://127.0.0.1:" + Wire.freePort();
        run(
                "etcd",
                "--data-dir=etcd",
                "--listen-client-urls=" + etcd,
                "--advertise-client-urls=" + etcd,
                "--listen-peer-urls=" + peer,
                "--initial-advertise-peer-urls=" + peer,
                "--initial-cluster=default=" + peer);
        Files.writeString(folder.resolve("accounts.key"), newSigningKey());
        run(
                "kube-apiserver",
                "--etcd-servers=" + etcd,
                "--bind-address=127.0.0.1",
                "--advertise-address=127.0.0.1",
                // The reconciler refuses a loopback address.
                "--endpoint-reconciler-type=none",
                "--secure-port=" + URI.create(url).getPort(),
                "--cert-dir=.",
                "--token-auth-file=tokens.csv",
                "--authorization-mode=RBAC",
                "--service-cluster-ip-range=10.96.0.0/24",
                "--service-account-issuer=https://kubernetes.default.svc.cluster.local",
                "--service-account-key-file=accounts.key",
                "--service-account-signing-key-file=accounts.key");
        eventually(() -> {
            if (!processes.stream().allMatch(Process::isAlive)) {
                throw new IllegalStateException("etcd or kube-apiserver has ended. Their logs are in " + folder);
            }
            assertThatCode(this::connect).doesNotThrowAnyException();
        });
    }

    private void run(String program, String... arguments) throws IOException {
        ProcessBuilder builder = new ProcessBuilder(CondaForge.program(program));
        builder.command().addAll(List.of(arguments));
        builder.environment().clear();
        processes.add(builder.directory(folder.toFile())
                .redirectErrorStream(true)
                .redirectOutput(folder.resolve(program + ".log").toFile())
                .start());
    }

    private static String newSigningKey() throws GeneralSecurityException {
        byte[] key = KeyPairGenerator.getInstance("RSA")
                .generateKeyPair()
                .getPrivate()
                .getEncoded();
        return "-----BEGIN PRIVATE KEY-----\n" + Base64.getMimeEncoder().encodeToString(key)
                + "\n-----END PRIVATE KEY-----\n";
    }

    private void connect() throws IOException, InterruptedException {
        if (client == null) {
            PemSslStoreBundle trust = new PemSslStoreBundle(null, PemSslStoreDetails.forCertificate(certificates()));
            client = HttpClient.newBuilder()
                    .version(HttpClient.Version.HTTP_1_1)
                    .sslContext(SslBundle.of(trust).createSslContext())
                    .build();
        }
        assertThat(send(asAdministrator("/readyz")).statusCode()).isEqualTo(200);
    }

    /** The PEM text of the server's certificate and of the authority that it made for itself. */
    String certificates() throws IOException {
        return Files.readString(folder.resolve("apiserver.crt"));
    }

    Path kubeconfig() {
        return Scratch.file("kubeconfig", """
                apiVersion: v1
                kind: Config
                clusters: [{name: test, cluster: {server: "%s", certificate-authority: "%s"}}]
                users: [{name: test, user: {token: "%s"}}]
                contexts: [{name: test, context: {cluster: test, user: test}}]
                current-context: test
                """.formatted(url, folder.resolve("apiserver.crt"), administratorToken));
    }

    JsonNode get(String path) throws IOException, InterruptedException {
        return successful(send(asAdministrator(path)));
    }

    int statusWithoutToken(String path) throws IOException, InterruptedException {
        return send(HttpRequest.newBuilder(URI.create(url + path))).statusCode();
    }

    JsonNode create(String path, String yaml) throws IOException, InterruptedException {
        return successful(send("POST", path, yaml));
    }

    JsonNode replace(String path, String yaml) throws IOException, InterruptedException {
        return successful(send("PUT", path, yaml));
    }

    HttpResponse<String> send(String method, String path, String yaml) throws IOException, InterruptedException {
        String json = JsonMapper.shared().writeValueAsString(new Yaml().loadAs(yaml, Object.class));
        return send(asAdministrator(path)
                .header("Content-Type", "application/json")
                .method(method, HttpRequest.BodyPublishers.ofString(json)));
    }

    /** A token of a service account. With no audience, it is for the API server itself. */
    String token(String namespace, String account, String... audiences) throws IOException, InterruptedException {
        return create(
                        "/api/v1/namespaces/%s/serviceaccounts/%s/token".formatted(namespace, account),
                        "spec: {audiences: %s}".formatted(List.of(audiences)))
                .at("/status/token")
                .stringValue();
    }

    private HttpRequest.Builder asAdministrator(String path) {
        return HttpRequest.newBuilder(URI.create(url + path)).header("Authorization", "Bearer " + administratorToken);
    }

    private HttpResponse<String> send(HttpRequest.Builder request) throws IOException, InterruptedException {
        return client.send(request.build(), HttpResponse.BodyHandlers.ofString());
    }

    private static JsonNode successful(HttpResponse<String> response) {
        assertThat(response.statusCode()).as(response.body()).isBetween(200, 201);
        return JsonMapper.shared().readTree(response.body());
    }

    @Override
    public void close() {
        processes.forEach(process -> process.destroyForcibly().onExit().join());
    }

    @Override
    public String toString() {
        return url;
    }
}
