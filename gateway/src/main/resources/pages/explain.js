// A token's content is a stranger's text: it only ever goes into textContent.
"use strict";

const byId = (id) => document.getElementById(id);

function element(name, text, className = "") {
  return Object.assign(document.createElement(name), { textContent: text, className });
}

function say(text, good) {
  Object.assign(byId("verdict"), { textContent: text, className: good ? "good" : "bad" });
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

function show(answer) {
  const accepted = answer.internalClaims ? "Accepted" : "Accepted, with no identity";
  say(answer.accepted ? accepted : `Refused: ${answer.status} ${answer.code}. ${answer.detail}`, answer.accepted);
  const { route } = answer;
  byId("route").textContent = route ? `Route ${route.name}, audience ${route.audience}, to ${route.upstreams.join(", ")}` : "";
  byId("checks").replaceChildren(...answer.checks.map(row));
  const [trust, tone] = answer.verified ? ["signature verified", ""] : ["unverified", "bad"];
  const parts = [
    [`Header (${trust})`, answer.header, tone],
    [`Claims (${trust})`, answer.claims, tone],
    ["The service would get", answer.internalClaims],
  ];
  byId("parts").replaceChildren(...parts.filter(([, json]) => json).map(part));
  byId("answer").hidden = false;
}

byId("question").addEventListener("submit", async (event) => {
  event.preventDefault();
  byId("answer").hidden = true;
  say("", true);
  try {
    const reply = await fetch("explain", {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ token: byId("token").value, request: byId("request").value }),
    });
    const answer = await reply.json();
    if (reply.ok) show(answer);
    else say(answer.detail, false);
  } catch {
    say("The gateway did not answer. Is it still running?", false);
  }
});

fetch("explain-requests.json")
  .then((reply) => reply.json())
  .then((requests) => byId("requests").append(...requests.map((request) => element("option", request))));
