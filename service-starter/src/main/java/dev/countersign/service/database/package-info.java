/**
 * For a service that chooses it, on PostgreSQL through R2DBC: a URL as hosts hand it out, and connections that outlive
 * restarts and failovers of the database and clients that hang up. The password is in no log line and no error.
 *
 * <p>Import {@link dev.countersign.service.database.DatabaseConfiguration}, and pass each statement or transaction
 * through {@link dev.countersign.service.database.Uninterrupted#within}.
 */
@NullMarked
package dev.countersign.service.database;

import org.jspecify.annotations.NullMarked;
