/** Calls to issuers. Every client comes from {@code IssuerHttp}, so all of them use the same proxy and are traced alike. */
@NullMarked
package dev.countersign.decision.internal.outbound;

import org.jspecify.annotations.NullMarked;
