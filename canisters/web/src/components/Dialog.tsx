// A modal dialog.
import { type ReactNode, useEffect, useId, useRef } from "react";

interface Props {
  title: string;
  /** Without it, the dialog cannot be closed. */
  onClose?: () => void;
  children: ReactNode;
}

/** The browser keeps the focus inside it, and closes it on Escape. */
export function Dialog({ title, onClose, children }: Props): ReactNode {
  const [dialog, heading] = [useRef<HTMLDialogElement>(null), useId()];
  useEffect(() => {
    const opener = document.activeElement;
    dialog.current?.showModal();
    // A timer can run late, when the user has already moved the focus elsewhere.
    const giveBack = (): void => {
      if (opener instanceof HTMLElement && document.activeElement === document.body) opener.focus();
    };
    return () => void setTimeout(giveBack);
  }, [dialog]);
  return (
    <dialog
      ref={dialog}
      aria-labelledby={heading}
      onClose={onClose ?? ((event) => event.currentTarget.showModal())}
    >
      <h2 id={heading}>{title}</h2>
      {children}
      <button type="button" className="close" aria-label="Close" disabled={!onClose} onClick={onClose}>
        ×
      </button>
    </dialog>
  );
}
