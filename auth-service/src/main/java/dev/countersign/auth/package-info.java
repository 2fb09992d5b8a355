/** The auth-service: accounts, their sessions, and the feed that tells gateways which sessions have ended. */
@NullMarked
package dev.countersign.auth;

import org.jspecify.annotations.NullMarked;
