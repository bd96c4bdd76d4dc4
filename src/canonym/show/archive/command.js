// The `canonym find` command for the choice, as a POSIX shell reads it.
function quoted(word) {
  if (/^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word)) return word;
  const unseen = /[\p{Cc}\p{Cf}\p{Cs}\u2028\u2029]/gu;
  if (word.search(unseen) < 0) return `'${word.replaceAll("'", "'\\''")}'`;
  // Half a character stands for a byte of a file's name that is not UTF-8.
  const bytes = (text) =>
    text.isWellFormed() ? [...new TextEncoder().encode(text)] : [text.charCodeAt(0) & 255];
  const spelt = (text) => bytes(text).map((n) => `\\${n.toString(8).padStart(3, "0")}`).join("");
  return `$'${word.replace(/['\\]/g, "\\$&").replace(unseen, spelt)}'`;
}

function showCommand() {
  const tests = [...chosen.values()].map(({ option, argument }) =>
    `${option}${argument.startsWith("-") ? "=" : " "}${quoted(argument)}`);
  byId("command").textContent = data.command
    ? [...data.command.map(quoted), ...tests].join(" ")
    : `No command can read these sources. The tests of find are: ${tests.join(" ") || "none"}`;
  byId("copy").hidden = !data.command;
  byId("copy").textContent = "Copy";
}

byId("copy").onclick = () => {
  getSelection().selectAllChildren(byId("command"));
  // Unlike navigator.clipboard, this needs no permission in a notebook's frame.
  byId("copy").textContent = document.execCommand("copy") ? "Copied" : "Selected";
};
