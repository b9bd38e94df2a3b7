// A modal dialog.
import { type ReactNode, useId, useLayoutEffect, useRef } from "react";

interface Props {
  title: string;
  /** Without it, the dialog cannot be closed. */
  onClose?: () => void;
  children: ReactNode;
}

/** The browser keeps the focus inside it, closes it on Escape, and gives the focus back when it closes. */
export function Dialog({ title, onClose, children }: Props): ReactNode {
  const [dialog, heading] = [useRef<HTMLDialogElement>(null), useId()];
  // A layout effect ends while the element is still in the page, so the focus returns at once.
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, [dialog]);
  return (
    <dialog
      ref={dialog}
      aria-labelledby={heading}
      onClose={({ currentTarget }) => {
        if (currentTarget.open) return;
        if (onClose) onClose();
        else currentTarget.showModal();
      }}
    >
      <h2 id={heading}>{title}</h2>
      {children}
      <button type="button" className="close" aria-label="Close" disabled={!onClose} onClick={onClose}>
        ×
      </button>
    </dialog>
  );
}
