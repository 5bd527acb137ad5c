const ANSWER_WITHIN_MS = 15_000;

/** No answer came, so a write may or may not have happened. */
export class Unanswered extends Error {}

/** Like fetch, but it gives up after a while, and throws `Unanswered` unless a whole body of JSON comes. */
export async function fetchJSON(url: RequestInfo | URL, init?: RequestInit): Promise<Response> {
  const signal = AbortSignal.any([AbortSignal.timeout(ANSWER_WITHIN_MS), ...(init?.signal ? [init.signal] : [])]);
  try {
    const response = await fetch(url, { ...init, signal });
    await response.clone().json();
    return response;
  } catch (cause) {
    throw new Unanswered("The API does not answer.", { cause });
  }
}
