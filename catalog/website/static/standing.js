// In words: how a size was searched, and how far to trust its lowest minimum.
"use strict";

const standing = (() => {
  const SEARCHES = new Map([
    ["all minima", "The search was for all minima, and went on until it stopped paying."],
    ["lowest only", "The search was for the lowest minimum alone, and did not list or count the others."],
    ["sampled", "A search for all minima stopped early, so more are likely."],
    ["unfinished", "The search was broken off, or is still running."],
    ["not searched", "The entries were imported, and the size was not searched."],
  ]);
  const TRUST = new Map([
    ["very likely", "Rank 1 is very likely the global minimum."],
    ["likely", "Rank 1 is likely the global minimum."],
    ["uncertain", "Rank 1 may not be the global minimum: a longer search may find a lower one."],
    ["no", "Rank 1 is not the global minimum."],
  ]);

  // How far our lowest lies above the published energy, beyond the last digit of its table.
  function miss({ comparison, lowest, published }) {
    if (!comparison) return null;
    return comparison === "matched" ? 0 : lowest - published;
  }

  const margin = (level) => format.short(Math.abs(miss(level)), 2);

  function comparison(level) {
    if (!level.comparison) return "";
    if (level.comparison === "matched") return "It matches the published energy, to the last digit of its table.";
    return level.comparison === "missed"
      ? `It misses the published energy, which is lower by ${margin(level)}.`
      : `It beats the published energy by ${margin(level)}.`;
  }

  function reached({ reached: n, trust }) {
    if (!n) return "";
    if (n === 1) return "The search never reached it a second time independently.";
    const doubt = trust === "uncertain" && n > 2 ? ", but seldom did so at the sizes nearby" : "";
    return `The search reached it ${format.whole(n)} times independently${doubt}.`;
  }

  function search(level) {
    if (!level.status) return "The search is not recorded.";
    const counted = level.minima !== null && level.unseen !== null;
    return [
      `“${level.status}”:`,
      SEARCHES.get(level.status) ?? "What is listed is no count of the minima.",
      level.relaxations ? `It made ${format.count(level.relaxations, "relaxation")}.` : "",
      counted ? `Estimated still unseen: ${format.whole(level.unseen)}.` : "",
    ].join(" ");
  }

  // What each status means that stands in place of a count in these levels.
  function key(levels) {
    const used = new Set(levels.filter((level) => level.minima === null).map((level) => level.status));
    return [...SEARCHES].filter(([status]) => used.has(status)).map(([status, text]) => `“${status}”: ${text}`).join(" ");
  }

  const trust = (level) => [TRUST.get(level.trust) ?? "", reached(level), comparison(level)].join(" ");

  return { miss, margin, search, key, trust };
})();
