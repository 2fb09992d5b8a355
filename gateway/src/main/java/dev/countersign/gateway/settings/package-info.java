/** The settings that only the gateway program has: where routes lead, the check port, and its switches. */
@NullMarked
package dev.countersign.gateway.settings;

import org.jspecify.annotations.NullMarked;
