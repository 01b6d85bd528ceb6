/** Returns advice on how to install a program on this platform. */
export function installAdvice({ apt, brew, ownInstall }, platform = process.platform) {
  if (platform === 'linux') return `sudo apt-get install ${apt}`
  if (ownInstall) return ownInstall
  if (platform === 'darwin') return `brew install ${brew}`
  return platform === 'win32'
    ? `run the tests in WSL, after sudo apt-get install ${apt}`
    : 'install it and put it on PATH'
}
