/** Browser login. The gateway is the issuer's client and keeps the tokens, and the browser has a cookie that names them.
 * An outage is a 503 and ends no session, unless Redis loses its data. */
@NullMarked
package dev.countersign.decision.internal.login;

import org.jspecify.annotations.NullMarked;
