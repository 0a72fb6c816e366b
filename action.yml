name: Set up zygoboot
description: Install QEMU and a release of zygoboot, and cache its kernels, Android trees and saved machines

inputs:
  version:
    description: The release, such as v1.2.3. By default it is the tag after the @ of `uses`
    required: false
  tarball:
    description: A tarball of `make dist` on the runner's disk, in place of a release
    required: false
  api-level:
    description: The SDK's system image to run programs on, such as 34 or 34:google_apis. It is installed at its first use
    required: false
  android:
    description: An Android tree or image, which becomes ZYGOBOOT_ANDROID. With api-level, it is laid over that image
    required: false

runs:
  using: composite
  steps:
    - shell: bash
      run: '"$GITHUB_ACTION_PATH/tools/scripts/open-kvm.sh"'

    - id: install
      shell: bash
      env:
        VERSION: ${{ inputs.version || github.action_ref }}
        RELEASES: ${{ github.server_url }}/${{ github.action_repository || github.repository }}/releases/download
        TARBALL: ${{ inputs.tarball }}
        API_LEVEL: ${{ inputs.api-level }}
        ANDROID: ${{ inputs.android }}
      run: '"$GITHUB_ACTION_PATH/tools/scripts/action.sh"'

    - uses: actions/cache@v6
      with:
        path: ${{ runner.temp }}/zygoboot-cache
        key: zygoboot-${{ runner.arch }}-${{ steps.install.outputs.key }}-${{ steps.install.outputs.processor }}
        restore-keys: zygoboot-${{ runner.arch }}-${{ steps.install.outputs.key }}-
