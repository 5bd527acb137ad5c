import { Boundary } from "edgewise-example-ui";
import { LiveClient, LiveProvider } from "edgewise-live/relay";
import { useCallback, useMemo, useState } from "react";
import { RelayEnvironmentProvider } from "react-relay";
import { App } from "./App.tsx";
import { createEnvironment } from "./environment.ts";

/** Asks for a token, where a real app has its issuer's sign-in. Each tab keeps its own, so two tabs can be two users. */
export function Session() {
  const [token, setToken] = useState(() => sessionStorage.getItem("token"));
  const [refusal, setRefusal] = useState("");

  function signIn(form: FormData) {
    const pasted = String(form.get("token")).trim();
    sessionStorage.setItem("token", pasted);
    setToken(pasted);
  }

  const signOut = useCallback((reason: string) => {
    sessionStorage.removeItem("token");
    setToken(null);
    setRefusal(reason);
  }, []);

  // Each token gets a store and a socket of its own, so that no user is shown what the last one loaded.
  const environment = useMemo(() => (token ? createEnvironment(token, signOut) : null), [token, signOut]);
  const live = useMemo(() => new LiveClient({ url: "/query", token: () => token }), [token]);

  if (!environment) {
    return (
      <form className="card" action={signIn}>
        <h2>Sign in</h2>
        <p>
          Paste what <code>{`edgewise token --claims '{"sub": "1"}'`}</code> prints. Ann is 1, and Bo is 2.
        </p>
        <input name="token" aria-label="Token" placeholder="Token" autoComplete="off" required />
        {refusal && <p role="alert">{refusal}</p>}
        <button type="submit">Sign in</button>
      </form>
    );
  }
  return (
    <RelayEnvironmentProvider environment={environment}>
      <LiveProvider client={live}>
        <Boundary>
          <App onSignOut={signOut} />
        </Boundary>
      </LiveProvider>
    </RelayEnvironmentProvider>
  );
}
