// Asks for the token, whenever the service answers 401.

import { token } from "../api.js";
import { h } from "../dom.js";
import { field } from "../widgets.js";

export function signInPage(access, onSignedIn) {
  let typed = "";
  let error = null;

  async function submit(event) {
    event.preventDefault();
    if (!/^[ -~]+$/.test(typed.trim())) {
      error = typed.trim() ? "A token has only ASCII letters, digits and signs." : "Enter the token.";
      return;
    }
    token.set(typed.trim());
    await access.refresh();
    error = access.error?.message;
    if (error) return token.set(null);
    typed = "";
    onSignedIn();
  }

  const help = "Ask whoever runs it for one. This tab keeps it until you close it.";
  const view = () =>
    h(
      "form.card.sign-in.stack",
      { onsubmit: submit },
      h("h1", "This service needs a token"),
      field({ id: "token", label: "Token", help, error }, "input", {
        type: "password",
        autocomplete: "current-password",
        value: typed,
        oninput: ({ target }) => void (typed = target.value),
        mount: (input) => queueMicrotask(() => input.focus()),
      }),
      h("button.button.primary", "Sign in"),
    );
  return { view, title: () => "Sign in" };
}
