// Package eventtag numbers the events of the log as Android's .logtags files do.
//
//	log.Event(eventtag.BootProgressStart, log.Long(uptime.Milliseconds()))
package eventtag

// The tags.
const (
	Liblog                         = 1006
	BootProgressStart              = 3000
	BootProgressSystemRun          = 3010
	SystemServerStart              = 3011
	BootProgressPreloadStart       = 3020
	BootProgressPreloadEnd         = 3030
	BootProgressAMSReady           = 3040
	BootProgressEnableScreen       = 3050
	BootProgressPMSStart           = 3060
	BootProgressPMSSystemScanStart = 3070
	BootProgressPMSDataScanStart   = 3080
	BootProgressPMSScanEnd         = 3090
	BootProgressPMSReady           = 3100
	WMActivityLaunchTime           = 30009
	AMProcBound                    = 30010
	AMProcDied                     = 30011
	AMProcStart                    = 30014
	WMOnPausedCalled               = 30021
	WMOnResumeCalled               = 30022
	WMOnStopCalled                 = 30049
	WMOnCreateCalled               = 30057
	WMOnStartCalled                = 30059
	WMOnDestroyCalled              = 30060
)

// Names returns the name under which logcat shows each tag.
func Names() map[uint32]string {
	return map[uint32]string{
		Liblog:                         "liblog",
		BootProgressStart:              "boot_progress_start",
		BootProgressSystemRun:          "boot_progress_system_run",
		SystemServerStart:              "system_server_start",
		BootProgressPreloadStart:       "boot_progress_preload_start",
		BootProgressPreloadEnd:         "boot_progress_preload_end",
		BootProgressAMSReady:           "boot_progress_ams_ready",
		BootProgressEnableScreen:       "boot_progress_enable_screen",
		BootProgressPMSStart:           "boot_progress_pms_start",
		BootProgressPMSSystemScanStart: "boot_progress_pms_system_scan_start",
		BootProgressPMSDataScanStart:   "boot_progress_pms_data_scan_start",
		BootProgressPMSScanEnd:         "boot_progress_pms_scan_end",
		BootProgressPMSReady:           "boot_progress_pms_ready",
		WMActivityLaunchTime:           "wm_activity_launch_time",
		AMProcBound:                    "am_proc_bound",
		AMProcDied:                     "am_proc_died",
		AMProcStart:                    "am_proc_start",
		WMOnPausedCalled:               "wm_on_paused_called",
		WMOnResumeCalled:               "wm_on_resume_called",
		WMOnStopCalled:                 "wm_on_stop_called",
		WMOnCreateCalled:               "wm_on_create_called",
		WMOnStartCalled:                "wm_on_start_called",
		WMOnDestroyCalled:              "wm_on_destroy_called",
	}
}

// Description returns the names, types and units of an event's values, as a line
// of event-log-tags gives them. It is empty for an event that has none.
func Description(tag uint32) string {
	switch tag {
	case Liblog:
		return "(dropped|1)"
	case BootProgressStart, BootProgressSystemRun, BootProgressPreloadStart, BootProgressPreloadEnd, BootProgressAMSReady,
		BootProgressEnableScreen, BootProgressPMSStart, BootProgressPMSSystemScanStart, BootProgressPMSDataScanStart,
		BootProgressPMSScanEnd, BootProgressPMSReady:
		return "(time|2|3)"
	case SystemServerStart:
		return "(start_count|1),(uptime|2|3),(elapse_time|2|3)"
	case WMActivityLaunchTime:
		return "(User|1|5),(Token|1|5),(Component Name|3),(time|2|3)"
	case AMProcBound, AMProcDied:
		return "(User|1|5),(PID|1|5),(Process Name|3)"
	case AMProcStart:
		return "(User|1|5),(PID|1|5),(UID|1|5),(Process Name|3)"
	}
	return ""
}
