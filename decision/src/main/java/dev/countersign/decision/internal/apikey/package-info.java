/** API keys: an issuer that is a file of hashed keys. The file holds nothing that opens a route, and a key never leaves the gateway. */
@NullMarked
package dev.countersign.decision.internal.apikey;

import org.jspecify.annotations.NullMarked;
