/** Accounts as they are stored. An e-mail address has one account at most, however it is capitalised. */
@NullMarked
package dev.countersign.auth.accounts;

import org.jspecify.annotations.NullMarked;
