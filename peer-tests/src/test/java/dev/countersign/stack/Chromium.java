package dev.countersign.stack;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.BrowserContext;
import com.microsoft.playwright.BrowserType;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.Playwright;
import com.microsoft.playwright.assertions.PlaywrightAssertions;
import com.microsoft.playwright.options.ColorScheme;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The Chromium on the PATH, with no download. It keeps a list of what a page should never do. */
final class Chromium implements AutoCloseable {
    private static final int PATIENCE_MILLIS = 60_000;

    /** Script errors, dialogs, breaches of the page's own security policy, and requests to any other origin. */
    final List<String> faults = new ArrayList<>();

    private final Playwright playwright =
            Playwright.create(new Playwright.CreateOptions().setEnv(Map.of("PLAYWRIGHT_SKIP_BROWSER_DOWNLOAD", "1")));
    private final Browser browser;

    /** Playwright would turn the cache for Back and Forward off, which people have on. */
    Chromium(String... furtherArguments) {
        List<String> arguments = new ArrayList<>(
                List.of("--disable-background-networking", "--disable-component-update", "--disable-quic"));
        arguments.addAll(List.of(furtherArguments));
        browser = playwright
                .chromium()
                .launch(new BrowserType.LaunchOptions()
                        .setExecutablePath(executable())
                        .setIgnoreDefaultArgs(List.of("--disable-back-forward-cache"))
                        .setArgs(arguments));
    }

    private static Path executable() {
        return Stream.of(System.getenv("PATH").split(":"))
                .flatMap(folder -> Stream.of("chromium", "chromium-browser", "google-chrome")
                        .map(name -> Path.of(folder, name)))
                .filter(Files::isExecutable)
                .findFirst()
                .orElseThrow(() -> new AssertionError("There is no chromium on the PATH."));
    }

    /** With cookies of its own, which its tabs share. */
    BrowserContext window() {
        return window(new Browser.NewContextOptions().setViewportSize(1100, 800));
    }

    BrowserContext phoneWithoutScript() {
        return window(new Browser.NewContextOptions()
                .setViewportSize(320, 640)
                .setJavaScriptEnabled(false)
                .setColorScheme(ColorScheme.DARK));
    }

    private BrowserContext window(Browser.NewContextOptions options) {
        PlaywrightAssertions.setDefaultAssertionTimeout(PATIENCE_MILLIS);
        BrowserContext window = browser.newContext(options);
        window.setDefaultTimeout(PATIENCE_MILLIS);
        return window;
    }

    Page open(URI address) {
        Page page = window().newPage();
        String origin = address.resolve("/").toString();
        page.route(url -> !url.startsWith(origin), foreign -> {
            faults.add("asked for " + foreign.request().url());
            foreign.abort();
        });
        page.onPageError(faults::add);
        page.onDialog(dialog -> {
            faults.add("opened a dialog: " + dialog.message());
            dialog.dismiss();
        });
        page.onConsoleMessage(message -> {
            if (message.text().contains("Content Security Policy")) {
                faults.add(message.text());
            }
        });
        page.navigate(address.toString());
        return page;
    }

    @Override
    public void close() {
        playwright.close();
    }
}
