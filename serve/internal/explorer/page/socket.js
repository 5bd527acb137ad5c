// A subscription over graphql-transport-ws. An event stream would hold one of the six connections that a browser
// shares among all of a server's tabs; a WebSocket holds none.

import { endpoint, failure } from "./api.js";
import { currentToken } from "./token.js";

/**
 * @import { Operation, Problem } from "./api.js"
 *
 * @typedef {{ data?: unknown, extensions?: { warnings?: string[] } }} Event
 * @typedef {object} Socket
 * @property {(operation: Operation) => void} subscribe ends the subscription before it, if there is one
 * @property {Promise<Problem[]>} ended why it was lost, or its subscription ended
 */

/** A feed sends an event at least every 30 seconds. A network that drops everything says nothing. */
const SILENCE_MS = 75_000;

/**
 * Connects as the present caller, for one subscription at a time.
 * @param {(event: Event) => void} onEvent
 * @param {AbortSignal} signal
 * @returns {Socket}
 */
export function connect(onEvent, signal) {
  const socket = new WebSocket(endpoint.replace(/^http/, "ws"), "graphql-transport-ws");
  /** @param {object} message */
  const say = (message) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(message));
  /** @type {{ type: "subscribe", id: string, payload: Operation } | undefined} */
  let wanted;
  let isAccepted = false;

  /** @type {Socket["subscribe"]} */
  const subscribe = (operation) => {
    if (isAccepted && wanted) say({ type: "complete", id: wanted.id });
    wanted = { type: "subscribe", id: String(Number(wanted?.id ?? 0) + 1), payload: operation };
    if (isAccepted) say(wanted);
  };

  /** @type {Socket["ended"]} */
  const ended = new Promise((resolve) => {
    /** @param {Problem[]} problems */
    const end = (problems) => {
      clearTimeout(silence);
      signal.removeEventListener("abort", leave);
      socket.close(1000);
      resolve(problems);
    };
    /** @param {string} reason */
    const lose = (reason) => end(failure("UNAVAILABLE", reason).errors);
    const listen = () => setTimeout(() => lose("The server has gone silent."), SILENCE_MS);
    let silence = listen();
    const leave = () => end([]);
    signal.addEventListener("abort", leave);

    const credentials = currentToken() ? { Authorization: `Bearer ${currentToken()}` } : {};
    socket.onopen = () => say({ type: "connection_init", payload: credentials });
    socket.onclose = ({ reason }) => lose(reason || "The WebSocket was closed.");
    socket.onmessage = ({ data }) => {
      clearTimeout(silence);
      silence = listen();
      const { type, id, payload } = JSON.parse(data);
      if (type === "connection_ack") {
        isAccepted = true;
        if (wanted) say(wanted);
      } else if (type === "ping") say({ type: "pong" });
      else if (id !== wanted?.id) return;
      else if (type === "next" && !payload.errors) onEvent(payload);
      else if (type === "next") end(payload.errors);
      else if (type === "error") end(payload);
      else if (type === "complete") lose("The server ended the subscription.");
    };
  });
  return { subscribe, ended };
}
