// A command-line program that logs in through the browser (RFC 8252), counts the person's books and logs out again.
import { once } from "node:events";
import { createServer } from "node:http";
import * as oidc from "openid-client";

const site = process.env.SITE ?? "http://localhost:8080";
const execute = site.startsWith("http://localhost") ? [oidc.allowInsecureRequests] : [];
const config = await oidc.discovery(new URL("/oauth", site), "cli", undefined, oidc.None(), { execute });

// The provider takes any port on loopback, so the system picks a free one.
const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const redirect_uri = `http://127.0.0.1:${server.address().port}/callback`;

const pkceCodeVerifier = oidc.randomPKCECodeVerifier();
const url = oidc.buildAuthorizationUrl(config, {
  redirect_uri,
  scope: "openid email offline_access",
  code_challenge: await oidc.calculatePKCECodeChallenge(pkceCodeVerifier),
  code_challenge_method: "S256",
});
console.log(`Open this in your browser:\n${url}`);

const [request, response] = await once(server, "request");
response.writeHead(200, { Connection: "close" }).end("You can close this tab.", () => server.close().closeAllConnections());
const first = await oidc.authorizationCodeGrant(config, new URL(request.url, redirect_uri), { pkceCodeVerifier });

// A real program would store the refresh token, and do this at its next start.
const tokens = await oidc.refreshTokenGrant(config, first.refresh_token);
const person = await oidc.fetchUserInfo(config, tokens.access_token, first.claims().sub);
const books = await oidc.fetchProtectedResource(config, tokens.access_token, new URL("/books", site), "GET");
console.log(`Books of ${person.email}: ${(await books.json()).items.length}`);

await oidc.tokenRevocation(config, tokens.refresh_token);
