import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.net.URI;
import java.net.URLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Properties;

/** For mvnw and mvnw.cmd: prints the home of the pinned Maven, after downloading it if it is not in the cache. */
final class DownloadMaven {
    private static final int TIMEOUT_MILLIS = 60_000;

    private DownloadMaven() {}

    public static void main(String[] arguments) throws IOException, InterruptedException, NoSuchAlgorithmException {
        Properties pin = new Properties();
        try (Reader file = Files.newBufferedReader(Path.of(arguments[0]))) {
            pin.load(file);
        }
        String sha512 = pin.getProperty("sha512");
        String url = variable("MVNW_URL", pin.getProperty("url"));
        Path cache = Path.of(variable("MVNW_CACHE", System.getProperty("user.home") + "/.m2/mvnw"));
        Path home = cache.toAbsolutePath().resolve(sha512.substring(0, 16));
        if (!Files.isDirectory(home)) {
            try {
                unpack(download(url, sha512), home);
            } catch (IOException | IllegalArgumentException e) {
                System.err.println("Cannot get Maven: " + e + ". Install Maven 3.8 or newer, or set MVNW_URL.");
                System.exit(1);
            }
        }
        System.out.println(home);
    }

    private static byte[] download(String url, String sha512) throws IOException, NoSuchAlgorithmException {
        System.err.println("Downloading Maven from " + url);
        URLConnection connection = URI.create(url).toURL().openConnection();
        connection.setConnectTimeout(TIMEOUT_MILLIS);
        connection.setReadTimeout(TIMEOUT_MILLIS);
        try (InputStream body = connection.getInputStream()) {
            byte[] archive = body.readAllBytes();
            byte[] found = MessageDigest.getInstance("SHA-512").digest(archive);
            if (!HexFormat.of().formatHex(found).equals(sha512)) {
                throw new IOException("the download does not have the pinned SHA-512");
            }
            return archive;
        }
    }

    /** The folder gets its name only when it is complete, so an interrupted run leaves no broken cache. */
    private static void unpack(byte[] archive, Path home) throws IOException, InterruptedException {
        Path draft = Files.createTempDirectory(Files.createDirectories(home.getParent()), "unpacking-");
        Path file = Files.write(draft.resolve("maven.tar.gz"), archive);
        Process tar = new ProcessBuilder("tar", "-xzf", "maven.tar.gz", "--strip-components=1")
                .directory(draft.toFile())
                .inheritIO()
                .start();
        if (tar.waitFor() != 0) {
            throw new IOException("tar could not unpack " + file);
        }
        Files.delete(file);
        boolean anotherRunWasQuicker = Files.isDirectory(home);
        if (!anotherRunWasQuicker) {
            Files.move(draft, home, StandardCopyOption.ATOMIC_MOVE);
        }
    }

    private static String variable(String name, String otherwise) {
        String value = System.getenv(name);
        return value == null || value.isEmpty() ? otherwise : value;
    }
}
