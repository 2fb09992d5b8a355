/**
 * For a service that chooses it, on PostgreSQL through R2DBC: a pool that outlives restarts of the database and clients that hang up.
 *
 * <p>Import {@link dev.countersign.service.database.DatabaseConfiguration}, and pass each statement or transaction
 * through {@link dev.countersign.service.database.Uninterrupted#within}.
 */
@NullMarked
package dev.countersign.service.database;

import org.jspecify.annotations.NullMarked;
