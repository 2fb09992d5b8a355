package dev.countersign.auth.reset;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.countersign.auth.accounts.EmailAddress;
import dev.countersign.auth.credentials.OpaqueToken;
import dev.countersign.auth.settings.Settings;
import jakarta.mail.Message;
import jakarta.mail.MessagingException;
import jakarta.mail.Session;
import jakarta.mail.internet.AddressException;
import jakarta.mail.internet.InternetAddress;
import jakarta.mail.internet.MimeMessage;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Instant;
import java.util.Properties;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.mail.javamail.JavaMailSender;
import org.springframework.stereotype.Component;

/** Writes the reset mail and hands it to the SMTP server or, where there is none, to a directory. It blocks. */
@Component
final class ResetMail {
    private static final Logger LOG = LoggerFactory.getLogger(ResetMail.class);
    private static final String NOWHERE = "Neither spring.mail.host nor countersign.accounts.mail.directory is set";

    private final @Nullable JavaMailSender smtp;
    private final @Nullable Path directory;
    private final InternetAddress from;
    private final Settings.Reset reset;
    private final @Nullable String url;
    private final Session session;

    ResetMail(ObjectProvider<JavaMailSender> smtp, Settings settings) {
        this.smtp = smtp.getIfAvailable();
        this.directory = settings.mail().directory().isEmpty()
                ? null
                : Path.of(settings.mail().directory());
        this.from = sender(settings.mail().from());
        this.reset = settings.reset();
        this.url = reset.url() == null && settings.publicUrl() != null
                ? settings.issuer() + "/new-password?token=" + Settings.Reset.TOKEN_PLACEHOLDER
                : reset.url();
        Properties properties = new Properties();
        // Otherwise each character is cut to its low byte, and the letter U+010A becomes a line feed.
        properties.setProperty("mail.mime.allowutf8", "true");
        // The Message-ID is made from this; the default would give away the host's and the user's name.
        properties.setProperty("mail.from", from.getAddress());
        this.session = Session.getInstance(properties);
        if (this.smtp == null && directory == null) {
            LOG.warn("{}, so no password can be reset", NOWHERE);
        }
    }

    void send(EmailAddress recipient, OpaqueToken token) throws MessagingException, IOException {
        InternetAddress to = new InternetAddress();
        to.setAddress(recipient.text());
        MimeMessage message = new MimeMessage(session);
        message.setFrom(from);
        message.setRecipient(Message.RecipientType.TO, to);
        message.setSubject("Reset your password");
        message.setHeader("Auto-Submitted", "auto-generated");
        message.setText(text(token).replace("\n", "\r\n"), UTF_8.name());
        if (smtp != null) {
            smtp.send(message);
        } else if (directory != null) {
            save(message, directory);
        } else {
            throw new MessagingException(NOWHERE);
        }
    }

    private String text(OpaqueToken token) {

        String step = url == null
                ? "Send this token and your new password to POST /auth/password-reset/confirm."
                : "Choose a new one here:\n\n" + url.replace(Settings.Reset.TOKEN_PLACEHOLDER, token.text());
        long minutes = reset.lifetime().toMinutes();
        return """
                Someone asked to reset the password of your account.
                %s

                Token: %s

                It works once, within %s. If you did not ask, you need do nothing.
                """.formatted(
                        step,
                        token.text(),
                        minutes > 1 ? minutes + " minutes" : reset.lifetime().toSeconds() + " seconds");
    }

    /** A temporary file is readable by its owner only, and the rename shows readers a whole mail or none. */
    private static void save(MimeMessage message, Path directory) throws MessagingException, IOException {
        Path draft = Files.createTempFile(Files.createDirectories(directory), ".", ".tmp");
        try {
            try (OutputStream out = Files.newOutputStream(draft)) {
                message.writeTo(out);
            }
            String name = Instant.now().toString().replace(':', '-') + "-" + UUID.randomUUID() + ".eml";
            Files.move(draft, directory.resolve(name), StandardCopyOption.ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(draft);
        }
    }

    private static InternetAddress sender(String text) {
        try {
            return new InternetAddress(text, true);
        } catch (AddressException malformed) {
            throw Settings.wrong("mail.from", "must be one address, as in Example <accounts@example.com>");
        }
    }
}
