usage:
  mandatory-flags:
    desc: The rules call the oncofish package. Install it beside Snakemake with pip first.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
