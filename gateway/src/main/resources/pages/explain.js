// A token's content is a stranger's text: it only ever goes into textContent.
"use strict";

const byId = (id) => document.getElementById(id);

function element(name, text, className = "") {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

function say(text, tone) {
  Object.assign(byId("verdict"), { textContent: text, className: tone });
}

function verdict({ accepted, tokenIgnored, internalClaims, status, code, detail }) {
  if (!accepted) return [`Refused: ${status} ${code}. ${detail}`, "bad"];
  if (tokenIgnored) {
    return ["The token was not looked at, since this request passes without one. To check the token, leave the request empty.", "unchecked"];
  }
  return [internalClaims ? "Accepted" : "Accepted, with no identity", "good"];
}

function row(check) {
  const line = element("tr", "", check.passed ? "passed" : "failed");
  line.append(...[check.passed ? "ok" : "FAIL", check.name, check.expected, check.found].map((text) => element("td", text)));
  return line;
}

function part([title, json, className]) {
  const section = element("section", "");
  section.append(element("h2", title, className), element("pre", JSON.stringify(json, null, 2)));
  return section;
}

function show(explanation) {
  say(...verdict(explanation));
  const { route } = explanation;
  const upstreams = route?.upstreams.length ? `to ${route.upstreams.join(", ")}` : "only checked";
  byId("route").textContent = route ? `Route ${route.name}, audience ${route.audience}, ${upstreams}` : "";
  if (route?.reportOnly) byId("route").append(element("strong", ". This route is not enforced, because report-only is on.", "unchecked"));
  byId("checks").replaceChildren(...explanation.checks.map(row));
  const source = explanation.header ? "signature verified" : "from the issuer";
  const [trust, tone] = explanation.verified ? [source, ""] : ["unverified", "bad"];
  const parts = [
    [`Header (${trust})`, explanation.header, tone],
    [`Claims (${trust})`, explanation.claims, tone],
    ["The service would get", explanation.internalClaims],
  ];
  byId("parts").replaceChildren(...parts.filter(([, json]) => json).map(part));
  byId("answer").hidden = false;
}

byId("question").addEventListener("submit", async (event) => {
  event.preventDefault();
  byId("answer").hidden = true;
  say("", "");
  try {
    const response = await fetch("explain", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ token: byId("token").value, request: byId("request").value }),
    });
    const explanation = await response.json();
    if (response.ok) show(explanation);
    else say(explanation.detail, "bad");
  } catch {
    say("The gateway did not respond. Is it still running?", "bad");
  }
});

fetch("explain-requests.json")
  .then((response) => response.json())
  .then((requests) => byId("requests").append(...requests.map((request) => element("option", request))));
