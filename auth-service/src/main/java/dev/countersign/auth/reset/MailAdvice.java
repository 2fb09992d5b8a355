package dev.countersign.auth.reset;

import java.net.SocketTimeoutException;
import java.security.cert.CertificateException;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.SSLException;
import org.springframework.mail.MailAuthenticationException;

/** The setting to change, for the failures of a mail server that do not pass with time. */
final class MailAdvice {
    private static final int MOST_CAUSES = 20;

    private MailAdvice() {}

    /** A sentence with a space before it, or nothing. */
    static String on(Throwable failure) {
        List<Throwable> causes = new ArrayList<>();
        for (Throwable cause = failure; cause != null && causes.size() < MOST_CAUSES; cause = cause.getCause()) {
            causes.add(cause);
        }
        if (causes.stream().anyMatch(CertificateException.class::isInstance)) {
            return " The mail server's certificate is not trusted, or is not for the name in spring.mail.host. Put it in"
                    + " an SSL bundle and name that in spring.mail.ssl.bundle; or, for a server on this machine, set"
                    + " spring.mail.properties.mail.smtp.starttls.enable=false.";
        }
        if (causes.stream()
                .anyMatch(cause -> cause instanceof SSLException || cause instanceof SocketTimeoutException)) {
            return " Check spring.mail.host and spring.mail.port. Port 465 takes spring.mail.protocol=smtps; ports 25"
                    + " and 587 take smtp.";
        }
        return failure instanceof MailAuthenticationException
                ? " Check spring.mail.username and spring.mail.password."
                : "";
    }
}
