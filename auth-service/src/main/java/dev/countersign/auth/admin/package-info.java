/** What administrators do. Their changes run one at a time across all replicas, and always leave one of them. */
@NullMarked
package dev.countersign.auth.admin;

import org.jspecify.annotations.NullMarked;
