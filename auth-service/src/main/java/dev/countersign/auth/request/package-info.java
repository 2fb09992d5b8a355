/** What a request brings: who sent it, its fields and the page that it asks for. All of it is untrusted text. */
@NullMarked
package dev.countersign.auth.request;

import org.jspecify.annotations.NullMarked;
