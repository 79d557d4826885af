// The page's address, which is its whole state. A wish is what an address asks for, as texts:
// a `potential`, `N` and `rank`, or an `id`; and the `group` and `sort` of the table.
"use strict";

const address = (() => {
  const KEYS = ["potential", "N", "rank", "id", "group", "sort"];
  let follow = null;
  let followed = null;

  const of = (wish) => `#${new URLSearchParams(KEYS.filter((key) => wish[key]).map((key) => [key, wish[key]]))}`;

  const potentialNamed = (text) => (
    catalog.potentials.find((name) => sameText(name, text) || sameText(catalog.titleOf(name), text))
  );

  // The wish behind words without keys, such as "572", "log", "ne 117" or an id; or undefined.
  function guess(text) {
    if (catalog.levelOf(text)) return { id: text };
    if (potentialNamed(text)) return { potential: potentialNamed(text) };
    const [, name, N] = /^(?:(.+?)[\s,-]+)??(?:N\s*=?\s*)?(\d+)$/i.exec(text) ?? [];
    if (N && !name) return { N };
    if (N && potentialNamed(name)) return { potential: potentialNamed(name), N };
    return /^[\w:.]+-\d+-\w*$/.test(text) ? { id: text } : undefined;
  }

  // The wish of an address. A sentence on each part that is not understood goes to `doubts`.
  function read(hash, doubts) {
    const wish = {};
    for (const [word, value] of new URLSearchParams(hash.slice(1))) {
      const key = meantWord(word, KEYS);
      const guessed = !value && guess(word);
      if (guessed) {
        doubts.push(`“${word}” was read as ${of(guessed).slice(1)}.`);
        Object.assign(wish, guessed);
      } else if (!key || !value.trim() || key in wish) {
        doubts.push(`“${word}${value && "="}${value}” was not understood, and is left out.`);
      } else {
        if (!sameText(key, word)) doubts.push(`“${word}” was read as “${key}”.`);
        wish[key] = value.trim();
      }
    }
    return wish;
  }

  // The address that a search asks for, or undefined. A link may come from any copy of the atlas.
  function search(text, potential) {
    const wish = guess(text.replace(/^#/, ""));
    if (wish) return of(wish.id ? wish : { potential, ...wish });
    if (text.includes("#")) return text.slice(text.indexOf("#"));
    if (!/^\w+=/.test(text)) return undefined;
    const named = read(`#${text}`, []);
    return named.id || named.potential ? `#${text}` : `${of({ potential })}&${text}`;
  }

  function notice() {
    followed = location.hash;
    follow();
  }

  // Go to an address, and say whether that added a step to the history. The page follows at once,
  // so that a second key never acts on what the first has left.
  function go(hash, { replace = false } = {}) {
    const before = location.hash;
    if (replace) location.replace(new URL(hash, location.href));
    else location.hash = hash;
    notice();
    return !replace && location.hash !== before;
  }

  function watch(listener) {
    follow = listener;
    window.addEventListener("hashchange", () => location.hash !== followed && notice());
    notice();
  }

  return { of, potentialNamed, read, search, go, watch };
})();
