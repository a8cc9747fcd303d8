// Makes the download links save their files in a book opened from disk; downloads.py says why.
"use strict";

function download(link) {
  const name = link.download || link.href.split("/").at(-1);
  // The script beside the file calls this function with the file's bytes, in base 64.
  globalThis.saveFile = (content) => {
    const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
    const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
  };
  document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
}

if (location.protocol === "file:") {
  for (const link of document.querySelectorAll("a[download]")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      download(link);
    });
  }
}
