// What Shiny does not do itself: dropping, pasting, copying, and keeping the keyboard's focus.
const byId = (id) => document.getElementById(id);
const tell = (name, value) => Shiny.setInputValue(name, value, { priority: "event" });

function upload(field, file) {
  const transfer = new DataTransfer();
  transfer.items.add(file);
  field.files = transfer.files;
  field.dispatchEvent(new Event("change", { bubbles: true }));
}

// A file past the reader's limit is not sent. The server refuses it by its size.
addEventListener("change", (event) => {
  const field = event.target, file = field.files?.[0];
  if (file && file.size > Number(field.dataset.limit)) {
    event.stopPropagation();
    tell(`${field.id}_too_large`, { name: file.name, size: file.size });
    field.value = "";
  }
}, true);

// A file that is dropped outside the box for another table holds the counts.
addEventListener("dragover", (event) => {
  if (event.dataTransfer.types.includes("Files")) event.preventDefault();
});
addEventListener("drop", (event) => {
  const [file] = event.dataTransfer.files;
  if (!file) return;
  event.preventDefault();
  event.stopPropagation();
  upload(event.target.closest(".drop")?.querySelector("[type=file]") ?? byId("cases"), file);
}, true);

addEventListener("click", async (event) => {
  const target = event.target.closest("button, a");
  if (!target) return;
  const { cure, control, question, event: name, value } = target.dataset;
  if (cure !== undefined || name) {
    // The button is about to vanish, and would take the focus with it.
    event.preventDefault();
    const step = target.closest("section");
    (name === "remove" ? byId(value) : step.querySelector("h2")).focus();
    if (name) return tell(name, value ?? true);
    tell("cure", JSON.parse(cure || target.closest("fieldset").querySelector("select").value));
    if (step.id === "answering") tell("run_again", true);
  } else if (control) {
    event.preventDefault();
    let field = question ? byId(control).querySelector(`[value=${question}]`) : byId(control);
    if (control === "region" && !field.offsetParent) field = byId("region_name");
    field.closest("details")?.setAttribute("open", "");
    if (question) field.click();
    field.focus();
  } else if (target.id === "paste") {
    upload(byId("cases"), new File([byId("cells").value], "pasted.txt"));
  } else if (target.id === "copy") {
    getSelection().selectAllChildren(byId("command"));
    byId("copied").textContent = await navigator.clipboard
      .writeText(byId("command").textContent)
      .then(() => "Copied.", () => "It is selected. Press Ctrl-C to copy it.");
  }
});

// Leaving a field reads the file again. What stands below must not move away from the click.
new ResizeObserver(() => {
  const read = byId("read");
  if (!read.querySelector(".busy")) read.style.setProperty("--last-height", `${read.offsetHeight}px`);
}).observe(byId("read"));

// A report would otherwise arrive below the edge of the window.
new MutationObserver(() => {
  if (byId("command") && byId("answering").contains(document.activeElement)) {
    byId("answering").scrollIntoView({ behavior: "instant" });
  }
}).observe(byId("result"), { childList: true });

$(document).on("shiny:disconnected", () => {
  byId("stopped").hidden = false;
  byId("stopped").scrollIntoView();
});

// The page shows its own progress, and Shiny's indicators would flicker at each look at a job.
delete document.documentElement.dataset.shinyBusySpinners;
delete document.documentElement.dataset.shinyBusyPulse;
