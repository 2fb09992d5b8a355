/**
 * The audit log. An entry is written after its change has committed and before the client is answered. It holds no
 * password, no token, and nothing that was typed into a login form.
 */
@NullMarked
package dev.countersign.auth.audit;

import org.jspecify.annotations.NullMarked;
