/**
 * Everything under {@code countersign}, read once at start.
 *
 * <p>A key that is unknown, empty, of the wrong shape or at odds with another is a {@link
 * dev.countersign.gateway.settings.SettingsException} that names it and the fix. No slip in a file leaves a route open.
 */
@NullMarked
package dev.countersign.gateway.settings;

import org.jspecify.annotations.NullMarked;
