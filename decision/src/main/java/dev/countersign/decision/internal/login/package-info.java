/**
 * Browser login: the gateway is the issuer's client and keeps the tokens, and the browser has a cookie that names them.
 * Only the issuer's refusal, a logout or a limit ends a session. An outage is a 503, and ends none.
 */
@NullMarked
package dev.countersign.decision.internal.login;

import org.jspecify.annotations.NullMarked;
