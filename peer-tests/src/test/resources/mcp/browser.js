// The person at the issuer's pages: logs in, consents if asked, and returns the query that the client is called back with.
export async function logIn(authorizationUrl, callback, username, password) {
  const cookies = new Map();
  let url = authorizationUrl;
  let form;
  for (let step = 0; step < 10; step++) {
    const response = await fetch(url, {
      method: form ? "POST" : "GET",
      body: form,
      headers: { Cookie: [...cookies.values()].join("; ") },
      redirect: "manual",
    });
    for (const [cookie] of response.headers.getSetCookie().map((header) => header.split(";"))) {
      cookies.set(cookie.split("=")[0], cookie);
    }
    const page = await response.text();
    const location = response.headers.get("Location");
    if (location?.startsWith(callback)) return new URL(location).searchParams;

    const action = /<form[^>]* action="([^"]+)"/.exec(page)?.[1].replaceAll("&amp;", "&");
    if (!location && !action) throw new Error(`The issuer responded ${response.status} with no form`);
    url = new URL(location ?? action, url);
    const fields = page.includes('name="accept"') ? { accept: "Yes" } : { username, email: username, password };
    const hidden = [...page.matchAll(/type="hidden" name="(\w+)" value="(\w[^"]*)"/g)].map((field) => field.slice(1));
    form = location ? undefined : new URLSearchParams([...hidden, ...Object.entries(fields)]);
  }
  throw new Error("The issuer never called the client back");
}
