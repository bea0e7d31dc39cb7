// Requests to the console's server.

const token = new URLSearchParams(location.search).get("token") ?? "";
const PATIENCE = 12000; // ms, which is longer than the server waits for the search

// A secret of this browser, by which its hints are known as its own.
const device = (() => {
  const made = crypto.getRandomValues(new Uint32Array(4)).join("-");
  try {
    return (localStorage.vbpomdpDevice ??= made);
  } catch {
    return made; // storage is switched off
  }
})();

export const address = (path) => `${path}${path.includes("?") ? "&" : "?"}token=${encodeURIComponent(token)}`;

// Resolves to the answer's JSON. It rejects with an Error whose message can be shown.
export async function request(path, body, patience = PATIENCE) {
  let response, answer;
  try {
    response = await fetch(path, {
      method: body ? "POST" : "GET",
      headers: { Authorization: `Bearer ${token}`, "X-Device": device, "Content-Type": "application/json" },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(patience),
    });
    answer = await response.json();
  } catch {
    throw new Error("no connection to the robot");
  }
  if (!response.ok) throw new Error(answer.message);
  return answer;
}
