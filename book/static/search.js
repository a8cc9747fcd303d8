// Searches the SENTENCES of each page, which come from excerpts.py. Sphinx provides only the search
// box, the list of very common words, and the stem of a word.
//
// There is a result for each page that has all the words of the query, and for each function or
// class with such a name. A result links to its best match, which mark.js marks on arrival.
/* global MathJax, SENTENCES, Search, Stemmer, stopwords */
"use strict";

// How much a match counts in each kind of text.
const WEIGHTS = { title: 4, name: 1, prose: 1, fragment: 0.3, code: 0.2 };
// A sentence or a row that begins with a word often defines it.
const FACTOR_FOR_A_DEFINITION = 1.5;
// The results come in these groups, the lowest number first.
const GROUPS = { wholeName: 0, titleOfPage: 1, textOfPage: 2, partOfName: 3 };
// A match must begin a word, or else "ASEP" would be found inside every "TASEP".
const START_OF_A_WORD = "(?<![\\p{L}\\p{M}\\p{N}])";
const REST_OF_THE_WORD = "[\\p{L}\\p{M}\\p{N}]*";
const FORMULA = "\\\\\\(.*?\\\\\\)";
const NOTHING_FOUND = "No page has all of these words. Very common words are ignored.";

// Turns "ü" into "u" and a separate accent, which a pattern can then skip as \p{M}.
function accentsApart(text) {
  return text.normalize("NFD");
}

// The start of a word that it shares with its stem, so that "fitting" also finds "fits".
function root(word) {
  const stem = new Stemmer().stemWord(word);
  let length = 0;
  while (length < stem.length && stem[length] === word[length]) length += 1;
  return word.slice(0, length);
}

// The pattern for one word of the query. Accents and hyphens are optional, as in "Schütz" and
// "run-off", and "beta" is the same as the letter. The number 4 is not found in 40, 0.4 or 4.5,
// nor the symbol L in "lattice".
function patternFor(word) {
  if (/^[\d.]+$/.test(word)) {
    return `${START_OF_A_WORD}(?<!\\d\\.)${word.replaceAll(".", "\\.")}(?!\\.?\\d)`;
  }
  if (/^[a-z]$/.test(word)) return `${START_OF_A_WORD}${word}(?!\\p{L})`;
  const letters = [...root(word.replaceAll("-", "").replaceAll("beta", "β"))];
  const spellings = letters.join("\\p{M}*-?").replaceAll("β", "(?:β|beta)");
  return START_OF_A_WORD + spellings + REST_OF_THE_WORD;
}

const query = (new URLSearchParams(location.search).get("q") ?? "").trim().toLowerCase();
const plainQuery = accentsApart(query).replace(/\p{M}|['’]s\b/gu, ""); // no accents, and no "'s"
const words = plainQuery.match(/\d+\.\d+|[\p{L}\p{N}][\p{L}\p{N}_-]*/gu) ?? [];
const patterns = words.filter((word) => !stopwords.has(word)).map(patternFor);
const tests = patterns.map((pattern) => new RegExp(pattern, "iu"));

function wordsFoundIn(sentence) {
  return tests.filter((test) => test.test(accentsApart(sentence.text))).length;
}

function isHeading(sentence) {
  return sentence.kind === "title" || sentence.kind === "name";
}

function hasAllWords(sentence) {
  return wordsFoundIn(sentence) === tests.length;
}

// The square favours a sentence that has several of the words.
function merit(sentence) {
  const beginsWithAWord = tests.some((test) => accentsApart(sentence.text).search(test) === 0);
  const weight = WEIGHTS[sentence.kind] * (beginsWithAWord ? FACTOR_FOR_A_DEFINITION : 1);
  return weight * wordsFoundIn(sentence) ** 2;
}

// The sentence to quote for a match, if there is one. A title or a name is the result's label
// already, so we look below it.
function quotationFor(match, sentences) {
  if (!isHeading(match)) return match;
  const below = sentences.slice(sentences.indexOf(match) + 1);
  const withTheWords = below.find((s) => s.kind === "prose" && hasAllWords(s));
  if (match === sentences[0] && withTheWords) return withTheWords;
  const next = below.find((s) => isHeading(s) || (s.kind === "prose" && /[.?]$/.test(s.text)));
  return next && !isHeading(next) ? next : undefined;
}

// A result opens at its `match`.
function result(page, match, group, score) {
  const sentences = SENTENCES[page];
  const place = sentences.indexOf(match);
  const quoted = quotationFor(match, sentences);
  const title = sentences[0].text;
  const section = sentences.slice(0, place + 1).findLast((s) => s.kind === "title").text;
  const heading = section === title ? title : `${title} › ${section}`;
  return { page, match, quoted, group, score, label: match.kind === "name" ? match.text : heading };
}

function resultsIn(page) {
  const sentences = SENTENCES[page];
  const hasWord = (test) => sentences.some((sentence) => test.test(accentsApart(sentence.text)));
  if (tests.length === 0 || !tests.every(hasWord)) return [];

  const names = sentences.filter((sentence) => sentence.kind === "name" && hasAllWords(sentence));
  const results = names.map((name) => {
    const isWhole = words.includes(name.text.toLowerCase()) || query === name.text.toLowerCase();
    return result(page, name, isWhole ? GROUPS.wholeName : GROUPS.partOfName, 0);
  });

  const passages = sentences.filter((sentence) => sentence.kind !== "name");
  const score = passages.reduce((sum, sentence) => sum + merit(sentence), 0);
  const best = passages.reduce((a, b) => (merit(b) > merit(a) ? b : a));
  // Pages with the query in their title all score alike. So they keep the order of the book, in
  // which the paper comes first.
  if (hasAllWords(sentences[0])) results.push(result(page, sentences[0], GROUPS.titleOfPage, 0));
  else if (score > 0) results.push(result(page, best, GROUPS.textOfPage, score));
  return results;
}

// The text of a sentence in pieces, each of which is a match or is not. A formula stays whole.
function pieces(sentence) {
  // The pattern has one group, so `split` gives the formulas and the matches at the odd places.
  const separator = new RegExp(`(${[FORMULA, ...patterns].join("|")})`, "iu");
  return accentsApart(sentence.text)
    .split(separator)
    .map((text, place) => ({
      text: text.normalize("NFC"),
      isMatch: place % 2 === 1 && !text.startsWith("\\("),
    }));
}

function addTo(parent, tag, properties) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function show({ page, match, quoted, label }, list) {
  const marks = new Set(pieces(match).filter((piece) => piece.isMatch).map((piece) => piece.text));
  const href = `${page}.html?${new URLSearchParams({ mark: [...marks].join(" ") })}#${match.anchor}`;
  const item = addTo(list, "li");
  addTo(item, "a", { href, textContent: label });
  if (!quoted) return;
  const quotation = addTo(item, "p", { className: "context" });
  for (const { text, isMatch } of pieces(quoted)) {
    if (isMatch) addTo(quotation, "mark", { textContent: text });
    else quotation.append(text);
  }
}

// Sphinx calls this once the page has loaded, if there is a query.
Search.performSearch = () => {
  const results = Object.keys(SENTENCES).flatMap(resultsIn);
  results.sort((a, b) => a.group - b.group || b.score - a.score);

  const box = document.getElementById("search-results");
  const summary = results.length > 0 ? `Results: ${results.length}` : NOTHING_FOUND;
  addTo(box, "p", { className: "search-summary", textContent: summary });
  const list = addTo(box, "ul", { className: "search" });
  for (const found of results) show(found, list);
  MathJax.startup.promise.then(() => MathJax.typesetPromise([list]));
};
