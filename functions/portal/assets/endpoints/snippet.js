// Code that verifies this endpoint's signatures, with its profile's header names filled in.

import { copyButton } from "../ui/buttons.js";
import { codeBlock } from "../ui/code.js";
import { fill, h } from "../ui/dom.js";
import { select } from "../ui/forms.js";
import { card } from "../ui/parts.js";

const TITLE = "Verify signatures";
const LANGUAGES = [
  ["py", "Python"],
  ["mjs", "Node.js"],
];
const SETTING = /^((?:const )?(SIGNATURE_HEADER|SIGNATURE_PREFIX|TIMESTAMP_HEADER) = )".*"/gm;

/** The profile is null if it has been withdrawn. */
export async function snippetCard(profile) {
  if (!profile) {
    return without(
      "This endpoint's format is no longer offered, so there is no sample code. It is signed as before.",
    );
  }
  const sources = await Promise.all(LANGUAGES.map(([extension]) => load(profile, extension)));
  if (sources.includes(null))
    return without("The sample code could not be loaded. Reload the page to try again.");

  const language = select(LANGUAGES, "py", { class: "small", "aria-label": "Language", onchange: show });
  const chosen = () => sources[language.selectedIndex];
  const shown = h("div.card-body.snippet");

  function show() {
    fill(shown, codeBlock("Verification code", chosen()));
  }

  show();
  const lead = "Pass the body exactly as it arrived, before any parsing.";
  return card({ title: TITLE, lead, actions: [language, copyButton("code", chosen)] }, shown);
}

const without = (reason) => card({ title: TITLE }, h("p.card-body.muted", reason));

async function load(profile, extension) {
  const response = await fetch(new URL(`../snippets/${profile.signer}.${extension}`, import.meta.url)).catch(
    () => null,
  );
  if (!response?.ok) return null;
  const settings = {
    SIGNATURE_HEADER: profile.signature_headers[0],
    SIGNATURE_PREFIX: profile.signature_prefix,
    TIMESTAMP_HEADER: profile.timestamp_header ?? "",
  };
  // These are printable ASCII, for which a JSON string is a literal in both languages.
  return (await response.text()).replace(SETTING, (_, start, name) => start + JSON.stringify(settings[name]));
}
