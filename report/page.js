for (const viewer of document.querySelectorAll(".viewer")) {
  viewer.addEventListener("input", ({ target }) => {
    viewer.style.setProperty("--wipe", `${target.value}%`);
    for (const slider of viewer.querySelectorAll("input")) slider.value = target.value;
  });
  viewer.addEventListener("click", ({ target }) => {
    if (!target.matches("button")) return;
    viewer.dataset[target.name] = target.value;
    for (const button of target.parentElement.children) {
      button.setAttribute("aria-pressed", button === target);
    }
  });
}
