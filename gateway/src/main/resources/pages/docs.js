// Joins the services' OpenAPI documents into one, so that one Authorize serves them all.
"use strict";

async function read(path) {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`status ${response.status}`);
  return response.json();
}

function join(all, one) {
  all.openapi = one.openapi;
  all.tags.push(...(one.tags ?? []));
  if (one.info?.description) all.info.description += `### ${one.info.title}\n\n${one.info.description}\n\n`;
  for (const [kind, parts] of Object.entries(one.components ?? {})) {
    all.components[kind] = { ...all.components[kind], ...parts };
  }
  for (const [path, item] of Object.entries(one.paths ?? {})) {
    for (const operation of Object.values(item)) {
      if (!operation.responses) continue;
      operation.security ??= one.security;
      // Ids are unique only within one document; without them Swagger UI goes by method and path.
      delete operation.operationId;
    }
    all.paths[path] = { ...all.paths[path], ...item };
  }
}

async function show() {
  const all = {
    openapi: "3.1.0",
    info: { title: "API reference", version: "", description: "" },
    servers: [{ url: "/" }],
    tags: [],
    paths: {},
    components: {},
  };
  for (const [name, path] of Object.entries(await read("/docs/apis.json"))) {
    try {
      join(all, await read(path));
    } catch (failure) {
      document.getElementById("missing").append(`The reference of ${name} is out of reach (${failure.message}). `);
    }
  }
  SwaggerUIBundle({ spec: all, dom_id: "#swagger-ui", validatorUrl: null, defaultModelsExpandDepth: 0 });
}

show();
