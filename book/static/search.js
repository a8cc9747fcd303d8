// Ranks and quotes the results of Sphinx's search, with the SENTENCES of each page from excerpts.py.
//
// Sphinx finds "ASEP" inside every "TASEP", and does not count how often a page has a word. Here a
// match must begin a word, a page that has more matches comes first, and each result is quoted.
/* global MathJax, SENTENCES, Search, Stemmer, stopwords */
"use strict";

// The places in one of Sphinx's results, which is an array.
const NAME = 1, SCORE = 4;
// How much a match counts in each kind of text. A page's own title counts most.
const WEIGHTS = { title: 4, prose: 1, code: 0.2 };
const WEIGHT_OF_THE_PAGE_TITLE = 40;
// Not after a letter or a digit.
const START_OF_A_WORD = "(?<![\\p{L}\\p{N}])";
const NOTHING_FOUND = "No page has all of these words. Very common words are ignored.";

// The start of a word that it shares with its stem, so that "fitting" also finds "fits".
function root(word) {
  const stem = new Stemmer().stemWord(word);
  let length = 0;
  while (length < stem.length && stem[length] === word[length]) length += 1;
  return word.slice(0, length);
}

// A hyphen is optional, as in "run-off", and "beta" is the same as the letter.
function spellings(word) {
  const letters = [...root(word.replaceAll("-", "").replaceAll("beta", "β"))];
  return letters.join("-?").replaceAll("β", "(?:β|beta)");
}

const query = new URLSearchParams(location.search).get("q") ?? "";
const queryWords = query.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{N}_-]*/gu) ?? [];
const sought = queryWords.filter((word) => !stopwords.has(word)).map(spellings);
const patterns = sought.map((word) => new RegExp(START_OF_A_WORD + word, "iu"));

// A sentence's weight, times the square of the number of the query's words in it. The square
// favours a sentence that has several of them.
function merit([, kind, text]) {
  return WEIGHTS[kind] * patterns.filter((pattern) => pattern.test(text)).length ** 2;
}

function meritOfPage(page) {
  const [title, ...others] = SENTENCES[page];
  const ofTitle = (merit(title) / WEIGHTS.title) * WEIGHT_OF_THE_PAGE_TITLE;
  return others.reduce((sum, sentence) => sum + merit(sentence), ofTitle);
}

// The sentence to quote: the best match outside the titles, or else the first of the section.
function excerpt(page, anchor) {
  const all = SENTENCES[page].filter(([, kind]) => kind !== "title");
  const inSection = all.filter(([section]) => section === anchor);
  const candidates = inSection.length > 0 ? inSection : all;
  const best = candidates.reduce((a, b) => (merit(b) > merit(a) ? b : a), candidates[0]);
  // If nothing matches, we take the first text with a full stop. That skips buttons and tables.
  return best && merit(best) > 0 ? best : candidates.find(([, , text]) => text.endsWith("."));
}

const sphinxObjects = Search.performObjectSearch;
Search.performObjectSearch = (word, words) => {
  const beginsAWord = new RegExp(START_OF_A_WORD + word, "iu");
  const ownName = (result) => result[NAME].split(".").at(-1);
  const found = sphinxObjects(word, words).filter((result) => beginsAWord.test(ownName(result)));
  for (const result of found) {
    // Only a name that is typed in full comes before the pages.
    result[SCORE] = words.has(ownName(result).toLowerCase()) ? 100 : 1;
  }
  return found;
};

Search.performTermsSearch = () => {
  const hasEveryWord = (page) =>
    patterns.every((pattern) => SENTENCES[page].some(([, , text]) => pattern.test(text)));
  const pages = patterns.length > 0 ? Object.keys(SENTENCES).filter(hasEveryWord) : [];
  return pages.map((page) => {
    const [, , title] = SENTENCES[page][0];
    // The logarithm keeps the score in the range of Sphinx's scores for the titles of sections.
    const score = 5 * Math.log1p(meritOfPage(page));
    return [page, title, "", null, score, page, "text"];
  });
};

function quote(item) {
  const [path, anchor] = item.querySelector("a").getAttribute("href").split("#");
  const sentence = excerpt(path.replace(/\.html$/, ""), anchor);
  if (!sentence || sought.length === 0) return;
  const paragraph = item.appendChild(document.createElement("p"));
  paragraph.className = "context";
  // The pattern has one group, so `split` gives the formulas and matching words at odd indices.
  const words = `${START_OF_A_WORD}(?:${sought.join("|")})\\p{L}*`;
  sentence[2].split(new RegExp(`(\\\\\\(.*?\\\\\\)|${words})`, "iu")).forEach((piece, place) => {
    const isMatch = place % 2 === 1 && !piece.startsWith("\\(");
    const holder = isMatch ? paragraph.appendChild(document.createElement("mark")) : paragraph;
    holder.append(piece);
  });
  MathJax.startup.promise.then(() => MathJax.typesetPromise([paragraph]));
}

// Sphinx adds the results one by one. We quote only pages and sections, since Sphinx
// already describes functions and classes.
new MutationObserver((changes) => {
  for (const node of changes.flatMap((change) => [...change.addedNodes])) {
    if (node.matches?.("li.kind-text, li.kind-title")) quote(node);
  }
  // Sphinx's message asks for more "categories", which this search does not have.
  const summary = document.querySelector(".search-summary");
  if (summary?.innerText.includes("categories")) summary.innerText = NOTHING_FOUND;
}).observe(document.getElementById("search-results"), { childList: true, subtree: true });
