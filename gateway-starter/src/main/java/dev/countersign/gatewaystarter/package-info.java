/**
 * The decision inside an application's own Spring Cloud Gateway. Every route is closed unless its rule opens it, and no
 * route's service gets the client's token. The application's own endpoints stay as its own security has them.
 */
@NullMarked
package dev.countersign.gatewaystarter;

import org.jspecify.annotations.NullMarked;
