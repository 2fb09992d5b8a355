/** What people do with their own account: register, read it, change their names and their password. */
@NullMarked
package dev.countersign.auth.profile;

import org.jspecify.annotations.NullMarked;
