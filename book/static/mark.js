// Shows a reader who comes from the search where the match is. The address from search.js names the
// paragraph after "#", and the words to mark in it after "?mark=".
/* global MathJax */
"use strict";

function markWords(block, words) {
  const texts = [];
  const walker = document.createTreeWalker(block, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) texts.push(walker.currentNode);

  const alternatives = words.map((word) => word.replaceAll(".", "\\.")).join("|");
  const wholeWord = new RegExp(`(?<![\\p{L}\\p{N}])(${alternatives})(?![\\p{L}\\p{N}])`, "iu");
  for (const text of texts.filter((text) => !text.parentElement.closest(".math"))) {
    // The pattern has one group, so `split` gives the matches at the odd places.
    const pieces = text.data.split(wholeWord).map((piece, place) => {
      const mark = Object.assign(document.createElement("mark"), { textContent: piece });
      return place % 2 === 1 ? mark : piece;
    });
    text.replaceWith(...pieces);
  }
}

function showTheMatch() {
  const marks = new URLSearchParams(location.search).get("mark");
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (marks === null || target === null) return;

  const block = target.matches("section") ? target.querySelector("h1, h2, h3, h4") : target;
  block.classList.add("found");
  const words = marks.match(/[\p{L}\p{N}_.-]+/gu);
  if (words) markWords(block, words);

  const fold = block.closest("details");
  if (fold) fold.open = true;
  (block.querySelector("mark") ?? block).scrollIntoView({ block: "center", behavior: "instant" });
}

// Pictures and formulas move the text as they appear, so we wait for both.
addEventListener("load", () => MathJax.startup.promise.then(showTheMatch));
