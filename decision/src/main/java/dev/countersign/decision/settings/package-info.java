/**
 * Everything under {@code countersign}, read at start and at each reload.
 *
 * <p>A key that is unknown, empty, of the wrong shape or at odds with another is a {@link
 * dev.countersign.decision.settings.SettingsException} that names it and the fix. No slip in a file leaves a route open.
 */
@NullMarked
package dev.countersign.decision.settings;

import org.jspecify.annotations.NullMarked;
