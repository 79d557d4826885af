// The nearest of several things: by any distance, or by spelling.
"use strict";

const nearest = (items, distance) => items.reduce((best, item) => (distance(item) < distance(best) ? item : best));

const sameText = (a, b) => String(a).toLowerCase() === String(b).toLowerCase();

// The word that a text is a slip for, if at most a third of its letters are wrong.
function meantWord(text, words) {
  const letters = [...text.toLowerCase()];
  // Levenshtein's distance, a row of its table at a time.
  const slips = (word) => [...word.toLowerCase()].reduce((above, letter, i) => {
    const row = [i + 1];
    letters.forEach((typed, k) => row.push(Math.min(row[k] + 1, above[k + 1] + 1, above[k] + (typed !== letter))));
    return row;
  }, [...Array(letters.length + 1).keys()]).at(-1);
  const word = nearest(words, slips);
  return slips(word) <= letters.length / 3 ? word : undefined;
}
