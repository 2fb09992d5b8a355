/**
 * What holds for every request, whoever sends it: an id, safe headers, bounded size and time, and storable text.
 */
@NullMarked
package dev.countersign.service.http;

import org.jspecify.annotations.NullMarked;
