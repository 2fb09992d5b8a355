/** Makes the program start quickly and stay small. Nothing here changes what it does. */
@NullMarked
package dev.countersign.gateway.startup;

import org.jspecify.annotations.NullMarked;
