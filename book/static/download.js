// Makes the download buttons save their files in a book opened from disk; downloads.py says why.
"use strict";

// The twin of a file calls this with the file's name, and its bytes in base 64.
globalThis.saveFile = (name, content) => {
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
};

if (location.protocol === "file:") {
  for (const button of document.querySelectorAll("a.download")) {
    button.addEventListener("click", (event) => {
      event.preventDefault();
      document.head.append(Object.assign(document.createElement("script"), { src: `${button.href}.js` }));
    });
  }
}
