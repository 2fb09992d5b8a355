/**
 * Password reset by e-mail. A request does the same single insert for every address; whether an account has it is
 * looked up later, in the background. The mail holds nothing that a requester wrote.
 */
@NullMarked
package dev.countersign.auth.reset;

import org.jspecify.annotations.NullMarked;
