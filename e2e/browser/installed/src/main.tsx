import { LiveClient } from "edgewise-live";
import { StrictMode, Suspense } from "react";
import { createRoot } from "react-dom/client";
import { ApolloLibrary } from "./ApolloLibrary";
import { followBooks } from "./plain";
import { RelayLibrary } from "./RelayLibrary";
import { token } from "./session";

const live = new LiveClient({ url: "/query", token });
const root = createRoot(document.getElementById("root") as HTMLElement);
const Library = { "?relay": RelayLibrary, "?apollo": ApolloLibrary }[location.search];

if (Library) {
  root.render(
    <StrictMode>
      <Suspense>
        <Library live={live} />
      </Suspense>
    </StrictMode>,
  );
} else {
  followBooks(live, root, location.search === "?persisted");
}
