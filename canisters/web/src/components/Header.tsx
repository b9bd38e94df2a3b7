// The bar with the name and the views.
import type { ReactNode } from "react";
import { useRoute } from "../state";

const VIEWS = ["Swap", "Pools", "Lend", "Activity"];

export function Header({ children }: { children?: ReactNode }): ReactNode {
  const [route] = useRoute();
  const current = VIEWS.find((view) => view.toLowerCase() === route) ?? VIEWS[0];
  return (
    <header>
      <a className="brand" href="#/swap">
        <img src="./icon.svg" alt="" width="28" height="28" />
        Runeway
      </a>
      <nav aria-label="Main">
        {VIEWS.map((view) => (
          <a key={view} href={`#/${view.toLowerCase()}`} aria-current={view === current ? "page" : undefined}>
            {view}
          </a>
        ))}
      </nav>
      <div className="account">{children}</div>
    </header>
  );
}
