import { createServer } from "node:http";
import { createRemoteJWKSet, errors, jwtVerify } from "jose";

const { GATEWAY_URI = "http://localhost:8080", PORT = 9000 } = process.env;

// Cached, and fetched again when a token names a new key.
const keys = createRemoteJWKSet(new URL("/.well-known/countersign/jwks.json", GATEWAY_URI));

async function callerOf(request) {
  const token = /^Bearer +(\S+)$/i.exec(request.headers.authorization)?.[1] ?? "";
  const { payload } = await jwtVerify(token, keys, {
    issuer: "https://countersign.internal",
    audience: "node-service", // Without this, a token for any other service opens this one.
    algorithms: ["ES256"],
    typ: "at+jwt",
    requiredClaims: ["exp", "sub"],
    clockTolerance: 30,
  });
  return { subject: payload.sub, idp: payload.idp, roles: payload.roles };
}

// Keys out of reach are our outage. A 401 would make the client throw away a good login.
const isOutage = (error) =>
  !(error instanceof errors.JOSEError) ||
  ["ERR_JOSE_GENERIC", "ERR_JWKS_TIMEOUT", "ERR_JWKS_INVALID"].includes(error.code);

createServer(async (request, response) => {
  try {
    const caller = await callerOf(request);
    response.writeHead(200, { "Content-Type": "application/json" }).end(JSON.stringify(caller));
  } catch (error) {
    console.warn(`Refused: ${error.code ?? error.name}`);
    if (isOutage(error)) response.writeHead(503, { "Retry-After": "1" }).end();
    else response.writeHead(401, { "WWW-Authenticate": "Bearer" }).end();
  }
}).listen(PORT, "127.0.0.1");
