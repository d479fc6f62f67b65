usage:
  mandatory-flags:
    desc: The rules call the oncofish package. Install it beside Snakemake with pip first.
    flags: ""
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
