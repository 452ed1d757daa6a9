// How far a value can be trusted, and why not.

import { h } from "./dom.js";

const SIGNS = { settling: "… SETTLING", invalid: "✕ NOT VALID", stale: "⊘ STALE", suspect: "? SUSPECT" };
const IS_SETTLING = /settling|learning|too little data|looking for|collecting|it takes|found anew/;
const LOST = { kind: "stale", why: "no connection", shown: false };

function unless(suspect) {
  return { kind: suspect ? "suspect" : "good", why: suspect, shown: true };
}

export function ofStage(stage, state) {
  if (state.lost) return LOST;
  if (stage.status === "ok") return unless(stage.suspect);
  const kind = stage.status === "stale" ? "stale" : IS_SETTLING.test(stage.reason) ? "settling" : "invalid";
  return { kind, why: stage.reason, shown: false };
}

export function ofChannel(channel, state) {
  if (state.lost) return LOST;
  if (!channel.stale) return unless(channel.suspect);
  const stage = state.stages[channel.source];
  if (stage && !stage.valid) return ofStage(stage, state);
  return { kind: "stale", why: `nothing from ${channel.source}`, shown: false };
}

export function doubt(quality) {
  return quality.kind !== "good" && h("p", { class: "doubt" }, h("b", {}, SIGNS[quality.kind]), quality.why);
}
