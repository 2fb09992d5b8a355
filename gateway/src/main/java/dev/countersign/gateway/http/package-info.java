/** What the main port and the check port share: guarding a connection, and turning a decision into a response. */
@NullMarked
package dev.countersign.gateway.http;

import org.jspecify.annotations.NullMarked;
