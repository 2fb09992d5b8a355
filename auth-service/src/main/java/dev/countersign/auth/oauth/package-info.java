/** The protocol of the OpenID Connect provider: its clients, codes and endpoints. It has the code flow with PKCE, and no other. */
@NullMarked
package dev.countersign.auth.oauth;

import org.jspecify.annotations.NullMarked;
