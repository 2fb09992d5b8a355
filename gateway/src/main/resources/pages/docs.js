// Joins the services' OpenAPI documents into one, so that one Authorize serves them all.
"use strict";

// After this long the page shows the documents that it has, and adds the others as they arrive.
const PATIENCE_MILLIS = 1500;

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

function joined(apis) {
  const all = {
    openapi: "3.1.0",
    info: { title: "API reference", version: "", description: "" },
    servers: [{ url: "/" }],
    tags: [],
    paths: {},
    components: {},
  };
  for (const api of apis.filter((api) => api.document)) {
    try {
      join(all, api.document);
    } catch (failure) {
      api.failure = failure;
    }
  }
  return all;
}

function notice(api) {
  if (api.failure) return `The reference of ${api.name} is out of reach (${api.failure.message}). `;
  return api.document ? "" : `Still waiting for the reference of ${api.name}. `;
}

// People copy a token with what stands around it. No bearer token holds any of that (RFC 6750, section 2.1).
function bareToken(pasted) {
  const token = /"access_token"\s*:\s*"([^"]+)"/.exec(pasted)?.[1] ?? pasted;
  return token
    .replace(/["'`,\p{Pi}\p{Pf}\p{Cf}]/gu, "")
    .replace(/^\s*(Authorization:\s*)?Bearer\s/i, "")
    .replace(/\s/g, "");
}

// Swagger UI reads a text file with text(), which drops the byte-order mark that Excel needs to recognise UTF-8.
async function fetchKeepingFiles(url, request) {
  const response = await fetch(url, request);
  if (/^attachment/i.test(response.headers.get("Content-Disposition") ?? "")) response.text = response.blob;
  return response;
}

function prepare(request) {
  const pasted = /^Bearer (.*)$/s.exec(request.headers.Authorization ?? "")?.[1];
  if (pasted) request.headers.Authorization = `Bearer ${bareToken(pasted)}`;
  request.userFetch = fetchKeepingFiles;
  return request;
}

// Swagger UI would keep a form's fields when another media type is chosen, and offer them as that type's sample.
function forgetFormOfOtherMediaType() {
  const setRequestContentType = (original, system) => (choice) => {
    const { pathMethod } = choice;
    const before = system.oas3Selectors.requestContentType(...pathMethod);
    if (before !== choice.value && /^multipart\/|form-urlencoded/.test(before)) {
      system.oas3Actions.setRetainRequestBodyValueFlag({ value: false, pathMethod });
      system.oas3Actions.setRequestBodyValue({ value: undefined, pathMethod });
    }
    return original(choice);
  };
  return { statePlugins: { oas3: { wrapActions: { setRequestContentType } } } };
}

async function show() {
  const apis = Object.entries(await read("/docs/apis.json")).map(([name, path]) => ({ name, path }));
  const tell = () => (document.getElementById("missing").textContent = apis.map(notice).join(""));
  let ui;
  const arrivals = apis.map(async (api) => {
    try {
      api.document = await read(api.path);
      ui?.specActions.updateSpec(JSON.stringify(joined(apis)));
    } catch (failure) {
      api.failure = failure;
    }
    if (ui) tell();
  });
  await Promise.race([Promise.all(arrivals), new Promise((resolve) => setTimeout(resolve, PATIENCE_MILLIS))]);
  ui = SwaggerUIBundle({
    spec: joined(apis),
    dom_id: "#swagger-ui",
    validatorUrl: null,
    defaultModelsExpandDepth: 0,
    requestInterceptor: prepare,
    plugins: [forgetFormOfOtherMediaType],
  });
  tell();
}

// Where a browser's session opens the APIs, the page needs no token: the browser sends the cookie by itself.
async function showLogin() {
  const issuers = await read("/docs/logins.json");
  if (issuers.length === 0) return;
  const session = await read("/_countersign/session").catch(() => null);
  const bar = document.getElementById("login");
  const [text, link] = bar.children;
  if (issuers.includes(session?.idp)) {
    const name = session.name ?? session.email;
    text.textContent = `You are logged in${name ? ` as ${name}` : ""}, so you need no token here.`;
    link.textContent = "Log out";
    link.href = "/_countersign/logout";
  } else {
    link.href = `/_countersign/login/${issuers.join(",")}?return=/docs`;
  }
  bar.hidden = false;
}

show();
showLogin();
