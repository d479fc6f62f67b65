from oncofish.patient.infer import patient_history as patient_history
