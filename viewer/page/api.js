// Questions to the server. Each carries the token of this launch.

export const token = new URLSearchParams(location.search).get("token");

export async function ask(name, values = {}) {
  const response = await fetch(`/api/${name}`, {
    method: "POST",
    headers: { "X-Token": token },
    body: JSON.stringify(values),
  });
  if (response.headers.get("content-type") === "application/octet-stream") return response.arrayBuffer();
  const { answer, refusal } = await response.json();
  if (refusal !== undefined) throw new Error(refusal);
  return answer;
}
