// Preloaded into a process, to print its peak resident memory in KiB as it ends. Linux only:
// getrusage would serve elsewhere, but it counts the peak of the parent too.
addEventListener("unload", () => {
  console.error("peak", /VmHWM:\s*(\d+)/.exec(Deno.readTextFileSync("/proc/self/status"))![1]);
});
