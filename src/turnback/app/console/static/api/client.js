// Requests to the public API. Addresses are relative, so a proxy may add a prefix.

const TOKEN = "turnback.token";
const PATIENCE = 15_000;
const UNKNOWN_TOKEN = "That token is not known, or has been revoked. Check that it was copied whole, or ask for a new one.";

/** A problem document from the service, or status 0 if there was no answer. */
export class ApiError extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }

  /** The service could not answer, as against refusing. */
  get isOutage() {
    return this.status === 0 || this.status >= 500;
  }
}

// The token lasts as long as the tab, so a shared desk is not left signed in.
export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;
export const keepToken = (token) => sessionStorage.setItem(TOKEN, token);
export const dropToken = () => sessionStorage.removeItem(TOKEN);

/** A template tag that escapes each value as one segment of a path. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

export async function request(url, { method, body, headers, signal, token } = {}) {
  const bearer = token ?? sessionStorage.getItem(TOKEN);
  let response;
  try {
    response = await fetch(url, {
      method,
      body: body && JSON.stringify(body),
      cache: "no-cache",
      signal: signal ?? AbortSignal.timeout(PATIENCE),
      headers: {
        ...(bearer && { Authorization: `Bearer ${bearer}` }),
        ...(body && { "Content-Type": "application/json" }),
        ...headers,
      },
    });
  } catch {
    const doubt = method ? " Check whether the change was made before you repeat it." : "";
    throw new ApiError(0, `The service does not answer.${doubt}`);
  }
  if (response.ok) return response;
  // The service's own words for this are for programmers.
  if (response.status === 401) throw new ApiError(401, bearer ? UNKNOWN_TOKEN : "Sign in first.");
  const problem = await response.json().catch(() => ({}));
  throw new ApiError(response.status, problem.detail ?? `The service answers ${response.status}.`);
}

export async function json(url, options) {
  const response = await request(url, options);
  if (response.status === 204) return null;
  return response.json().catch(() => {
    throw new ApiError(0, "The service's answer broke off.");
  });
}

/** Saves a file that may need the token, which a plain link would not send. */
export async function download(url) {
  const response = await request(url);
  const link = document.createElement("a");
  link.download = /filename="(.*)"/.exec(response.headers.get("Content-Disposition"))?.[1] ?? "";
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
